"""Turn a function of one series into a node that works through a fleet, on threads or on Dask."""

import inspect
import logging
import time
from collections import deque
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial, update_wrapper
from typing import Any

from kedro.pipeline import Node

from stlf_pipeline.datasets.partitions import Complete, Failed, Part, Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters, some_parameters
from stlf_pipeline.pipelines.execution import executor
from stlf_pipeline.pipelines.job import Job

logger = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 10
_EVERY_TASK_USES = ("execution", "forecast")  # where it runs, and the schedule that its inputs are checked against

# Chooses a series' value from a dataset, given the values chosen so far. It runs where the files are.
Pick = Callable[[Job, Partitions, dict[str, Any]], Any]


def fleet_node(
    function: Callable[..., Any], inputs: dict[str, str], outputs: str | list[str], name: str, uses: Sequence[str]
) -> Node:
    """`function(parameters, **datasets)` gets the groups of parameters that it `uses`. `name` may have a namespace."""

    def run(**given: Any) -> Iterator[Any]:
        yield from function(some_parameters({group: given.pop(f"params_{group}") for group in uses}), **given)

    # So that kedro-viz shows the function's name and source. Kedro would match its annotations to the wrong inputs.
    update_wrapper(run, inspect.unwrap(function), assigned=("__module__", "__name__", "__doc__"), updated=())
    namespace, _, own_name = name.rpartition(".")
    inputs = {f"params_{group}": f"params:{group}" for group in uses} | inputs
    return Node(run, inputs, outputs, name=own_name, namespace=namespace or None)


def series_node(
    task: Callable[..., Any],
    inputs: dict[str, str],
    outputs: list[str],
    name: str,
    uses: Sequence[str] = (),
    *,
    when: Callable[[Parameters], bool] | None = None,
    needs: str | None = None,
    picks: Mapping[str, Pick] | None = None,
    also_of: str | None = None,
    fits: bool = False,
) -> Node:
    """`task(job, **values)` runs for each series of the first input and of `also_of`, and returns each output's value.

    An input that lacks the series gives None, and a task that returns None leaves the series out. So does a series
    that the input `needs` lacks. An input must have been written unless the task takes it through `**` or a pick.
    If `when` is false, the outputs are empty. A task that `fits` models gains from threads.
    """
    required = [key for key in inputs if key in inspect.signature(task).parameters and key not in (picks or {})]

    def run(parameters: Parameters, **datasets: Partitions) -> Iterator[Any]:
        if needs:
            require(datasets[needs], inputs[needs])
        if (when is None or when(parameters)) and (not needs or datasets[needs]):
            for key in required:
                require(datasets[key], inputs[key])
            ordered = {key: datasets[key] for key in inputs}
            series_ids = list(dict.fromkeys([*next(iter(ordered.values())), *ordered.get(also_of or "", ())]))
            wanted = datasets[needs] if needs else series_ids
            for series_id, result in _map_series(
                task, name, parameters, series_ids, wanted, ordered, picks or {}, fits
            ):
                values = result if isinstance(result, tuple) else (result,) * len(outputs)
                yield [Part(series_id, value) for value in values]
        yield [Complete()] * len(outputs)

    update_wrapper(run, task.func if isinstance(task, partial) else task, updated=())
    return fleet_node(run, inputs, outputs, name, [*_EVERY_TASK_USES, *uses])


def require(dataset: Partitions, name: str) -> None:
    if not dataset.written:
        raise InputError(f"the dataset {name} has not been made yet: run the stages before this one, or `kedro run`")


def _map_series(
    task: Callable[..., Any],
    name: str,
    parameters: Parameters,
    fleet: list[str],
    wanted: Container[str],
    datasets: dict[str, Partitions],
    picks: Mapping[str, Pick],
    fits: bool,
) -> Iterator[tuple[str, Any]]:
    call, width = executor(parameters.execution, fits)
    series_ids = fleet if wanted is fleet else [series_id for series_id in fleet if series_id in wanted]

    def work(series_id: str) -> tuple[Any, list[str], bool]:
        job, values = Job(series_id, parameters), dict[str, Any]()
        try:
            for key, dataset in datasets.items():
                values[key] = picks[key](job, dataset, values) if key in picks else dataset.get(series_id)
                if isinstance(values[key], Failed):
                    return values[key], [], False
            result, warnings = call(_run, task, job, values)
            return result, warnings, True
        except InputError as error:
            return Failed(str(error)), [], True
        except Exception as error:
            if len(fleet) == 1 or isinstance(error, OSError):
                raise
            logger.debug("%s failed for %s", name, series_id, exc_info=True)
            return Failed(f"{name} failed with {type(error).__name__}: {error}"), [], True

    failures, began = [], time.monotonic()
    reported = began
    for done, (series_id, (result, warnings, ran)) in enumerate(_in_order(work, series_ids, width), start=1):
        prefix = f"{series_id}: " if len(fleet) > 1 else ""
        if isinstance(result, Failed):
            failures.append(prefix + result.reason)
            if len(failures) == len(fleet):
                raise InputError(failures[0] + (" (every other series failed too)" if prefix else ""))
            if ran:
                logger.warning("%s is left out: %s", series_id, result.reason)
        for warning in warnings:
            logger.warning("%s%s", prefix, warning)
        if (now := time.monotonic()) - reported > _SECONDS_BETWEEN_REPORTS and done < len(series_ids):
            left, reported = (now - began) / done * (len(series_ids) - done), now
            logger.info("%s: %d of %d series, about %.0f s left", name, done, len(series_ids), left)
        yield series_id, result


def _run(task: Callable[..., Any], job: Job, values: dict[str, Any]) -> tuple[Any, list[str]]:
    # Stages can be run alone, so an input may be left from another schedule or another history.
    schedules = {getattr(value, "schedule", None) or job.schedule for value in values.values()}
    first_days = {value.first_day for value in values.values() if hasattr(value, "first_day")}
    if schedules != {job.schedule} or len(first_days) > 1:
        raise InputError("the settings or the data have changed since the earlier stages ran: run those again")
    return task(job, **values), job.warnings


def _in_order(work: Callable[[str], Any], series_ids: list[str], width: int) -> Iterator[tuple[str, Any]]:
    """Only a few series more than `width` are in memory at once."""
    if width == 1 or len(series_ids) == 1:
        yield from ((series_id, work(series_id)) for series_id in series_ids)
        return
    with ThreadPoolExecutor(width) as pool:
        pending: deque[tuple[str, Future[Any]]] = deque()
        for place, series_id in enumerate(series_ids, start=1):
            pending.append((series_id, pool.submit(work, series_id)))
            while pending and (len(pending) > width or place == len(series_ids)):
                oldest, future = pending.popleft()
                yield oldest, future.result()
