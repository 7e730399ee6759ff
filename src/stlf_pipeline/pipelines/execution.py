"""Where tasks run: in this process, or on a Dask cluster."""

import atexit
import os
import threading
from collections.abc import Callable
from typing import Any

from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import ExecutionParameters
from stlf_pipeline.pipelines.compilation import use_compilation_cache

_clients: dict[str, Any] = {}
_connecting = threading.Lock()


def executor(settings: ExecutionParameters, fits: bool) -> tuple[Callable[..., Any], int]:
    """A function that calls `function(*arguments)` and waits for it, and how many such calls to make at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not settings.scheduler:
        # Fitting runs mostly outside Python. In all else, threads only queue for the interpreter, which costs time.
        return _call, settings.workers or (cores if fits else 1)
    client = _client(settings.scheduler, settings.workers or cores)

    def call_remotely(function: Callable[..., Any], *arguments: Any) -> Any:
        # The task carries its inputs, so Dask can give it to another worker if one dies.
        return client.submit(_Call(function, arguments), pure=False).result()

    return call_remotely, settings.workers or max(1, sum(client.nthreads().values()))


def disconnect() -> None:
    while _clients:
        _clients.popitem()[1].close()


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    use_compilation_cache()
    return function(*arguments)


class _Call:
    """Opaque to Dask, which would take plain arguments apart in search of other tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        return _call(self.function, *self.arguments)


def _client(scheduler: str, workers: int) -> Any:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError("execution.scheduler needs Dask: install the project with its `dask` extra") from None
    with _connecting:
        if scheduler not in _clients:
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
            try:
                if scheduler == "local":
                    local = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
                    _clients[scheduler] = Client(n_workers=workers, threads_per_worker=1, **local)
                else:
                    _clients[scheduler] = Client(scheduler, timeout=15)
            except (OSError, ValueError) as error:
                raise InputError(f"execution.scheduler: no Dask scheduler answers at {scheduler} ({error})") from None
            atexit.register(disconnect)
        return _clients[scheduler]
