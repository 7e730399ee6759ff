"""Where a fleet's batches run: in this process, on its threads, in forks of it, or on a Dask cluster."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import ExecutionParameters
from stlf_pipeline.pipelines.compilation import use_compilation_cache
from stlf_pipeline.pipelines.fleet.chain import Call

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result", covariant=True)


class Pending(Protocol[Result]):
    def result(self) -> Result: ...
    def cancel(self) -> object: ...


def _call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    use_compilation_cache()
    return function(*arguments)


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[..., Pending[Any]]  # starts a batch, with its reading and writing
    apart: bool = False  # in another process
    call: Call = _call_here  # how the batch runs each task


_started: dict[str, Workers] = {}
_to_close = ExitStack()


def workers_for(settings: ExecutionParameters, series: int, fits: bool, folder: Path | None) -> Workers:
    """`folder` is one that the batches read from."""
    cores = settings.workers or (_cores() if series > 1 or settings.scheduler else 1)
    count = min(series, cores)
    if settings.scheduler:
        return _once("cluster", partial(_cluster, settings, cores, folder))
    if count > 1 and ("forks" in _started or _can_fork()):
        return _once("forks", partial(_forks, count))
    # Fitting runs mostly outside Python. In all else, threads only queue for the interpreter, which costs time.
    if count > 1 and (fits or settings.workers):
        return _once("threads", lambda: Workers(count, _closed_later(ThreadPoolExecutor(count)).submit))
    return Workers(1, _at_once)


@atexit.register
def disconnect() -> None:
    _started.clear()
    _to_close.close()


def _cores() -> int:
    """Within a container's quota."""
    from joblib import cpu_count

    return cpu_count()


def _once(kind: str, start: Callable[[], Workers]) -> Workers:
    if kind not in _started:
        _started[kind] = start()
    return _started[kind]


def _closed_later(pool: Executor) -> Executor:
    _to_close.callback(pool.shutdown, cancel_futures=True)
    return pool


def _at_once(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    done = Future[Any]()
    done.set_result(function(*arguments))
    return done


def _can_fork() -> bool:
    """A fork has all imports at no cost. It would hang on a lock that another thread held, as JAX's do once it runs."""
    bridge = sys.modules.get("jax._src.xla_bridge")
    jax_runs = "jax" in sys.modules and getattr(bridge, "backends_are_initialized", lambda: True)()
    is_daemon = multiprocessing.current_process().daemon  # as a Celery worker is, which may have no children
    return sys.platform == "linux" and threading.active_count() == 1 and not jax_runs and not is_daemon


def _forks(count: int) -> Workers:
    use_compilation_cache()
    # Or a fork's collector would touch every object that it shares, and so copy their pages.
    gc.freeze()
    _to_close.callback(gc.unfreeze)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), initializer=_end_with_the_run)
    return Workers(count, _closed_later(pool).submit, apart=True)


def _end_with_the_run() -> None:
    """A worker must not go on writing, and holding the workspace's lock, after its run was killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _cluster(settings: ExecutionParameters, local_workers: int, folder: Path | None) -> Workers:
    client = _connect(settings.scheduler, local_workers)
    count = settings.workers or max(1, sum(client.nthreads().values()))

    def submit(function: Callable[..., Any], *arguments: Any) -> Pending[Any]:
        # A task has all that it needs, so Dask can give it to another worker if one dies.
        return client.submit(_Task(function, arguments), pure=False)

    if (folder and _all_see(client, folder)) if settings.shared_storage is None else settings.shared_storage:
        return Workers(count, submit, apart=True)
    reading_here = _closed_later(ThreadPoolExecutor(count))
    return Workers(count, reading_here.submit, call=lambda *task: submit(*task).result())


def _all_see(client: "Client", folder: Path) -> bool:
    """Whether every worker finds, under the same path, a file that was just made there."""
    client.wait_for_workers(1)
    with tempfile.NamedTemporaryFile(dir=folder, prefix=".seen-") as mark:
        return all(client.run(os.path.exists, mark.name).values())


class _Task:
    """Opaque to Dask, which would take plain arguments apart in search of other tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        from threadpoolctl import threadpool_limits

        # A worker has loaded NumPy before this package could ask for one thread. More are slower, and round otherwise.
        threadpool_limits(1, "blas")
        return _call_here(self.function, *self.arguments)


def _connect(scheduler: str, local_workers: int) -> "Client":
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError("execution.scheduler needs Dask: install the project with its `dask` extra") from None
    dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
    try:
        if scheduler == "local":
            local = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
            client = Client(n_workers=local_workers, threads_per_worker=1, **local)
        else:
            client = Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"execution.scheduler: no Dask scheduler answers at {scheduler} ({error})") from None
    _to_close.callback(client.close)
    return client
