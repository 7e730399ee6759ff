"""Deal a fleet out in batches, gather the results in order, and tell how it goes."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from stlf_pipeline.datasets.partitions import Partitions, WrittenByTasks
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.fleet.chain import Chain, Outcome, Step, chain_name
from stlf_pipeline.pipelines.fleet.workers import Pending, Workers, workers_for

logger = logging.getLogger(__name__)
_SECONDS_BETWEEN_REPORTS = 10
_LARGEST_BATCH = 16
_MOST_CELLS = 1_000_000  # that a batch gives back, or they would pile up


def work_through(
    steps: Sequence[tuple[Step, Parameters]], datasets: Mapping[str, Partitions], writable: Mapping[str, WrittenByTasks]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each series' results by dataset. Those for a `writable` one have been written already."""
    steps = [(step, parameters) for step, parameters in steps if _has_work(step, parameters, datasets)]
    fleet = fleet_of([step for step, _ in steps], datasets)
    if not fleet:
        return
    writers = {name: dataset.begin_writing() for name, dataset in writable.items()}
    chain, name = Chain(steps, datasets, writers, alone=len(fleet) == 1), chain_name([step.name for step, _ in steps])
    folder = next((dataset.folder for dataset in datasets.values() if dataset.folder and len(dataset)), None)
    workers = workers_for(steps[0][1].execution, len(fleet), any(step.fits for step, _ in steps), folder)
    failures, began = [], time.monotonic()
    reported = began
    for done, (series_id, outcome) in enumerate(zip(fleet, _outcomes(chain, fleet, workers), strict=True), start=1):
        prefix = "" if chain.alone else f"{series_id}: "
        for warning in outcome.warnings:
            logger.warning("%s%s", prefix, warning)
        if outcome.failure:
            failures.append(prefix + outcome.failure)
            if len(failures) == len(fleet):
                raise InputError(failures[0] + (" (every other series failed too)" if prefix else ""))
            if outcome.is_new:
                logger.warning("%s is left out: %s", series_id, outcome.failure)
        if (now := time.monotonic()) - reported > _SECONDS_BETWEEN_REPORTS and done < len(fleet):
            left, reported = (now - began) / done * (len(fleet) - done), now
            logger.info("%s: %d of %d series, about %.0f s left", name, done, len(fleet), left)
        yield series_id, outcome.results


def fleet_of(steps: Sequence[Step], datasets: Mapping[str, Partitions]) -> list[str]:
    sources = dict.fromkeys(name for step in steps for name in step.sources)
    return list(dict.fromkeys(series_id for name in sources for series_id in datasets.get(name, ())))


def _has_work(step: Step, parameters: Parameters, datasets: Mapping[str, Partitions]) -> bool:
    """What `datasets` lacks is made by an earlier step."""

    def require(names: list[str]) -> None:
        if missing := next((name for name in names if name in datasets and not datasets[name].written), None):
            raise InputError(
                f"the dataset {missing} has not been made yet: run the stages before this one, or `kedro run`"
            )

    if needed := step.needs and step.inputs[step.needs]:
        require([needed])
        if needed in datasets and not datasets[needed]:
            return False
    if step.when and not step.when(parameters):
        return False
    require(step.required)
    return True


def _outcomes(chain: Chain, fleet: list[str], workers: Workers) -> Iterator[Outcome]:
    """Each worker has one batch in hand and one waiting. They get smaller, so that all workers end together."""
    pending, start = deque[Pending[list[Outcome]]](), 0
    returned: int | None = None  # the most cells of tables that a series has given back rather than written
    try:
        while start < len(fleet):
            largest = _MOST_CELLS // max(1, returned) if chain.writers and returned is not None else 1
            batch = fleet[
                start : start + max(1, min((len(fleet) - start) // (4 * workers.count), largest, _LARGEST_BATCH))
            ]
            pending.append(workers.submit((chain.packed(batch) if workers.apart else chain).run, batch, workers.call))
            start += len(batch)
            while pending and (len(pending) >= 2 * workers.count or start == len(fleet)):
                for outcome in pending.popleft().result():
                    returned = max(returned or 0, outcome.cells)
                    yield outcome
    except BrokenExecutor:
        raise OSError("a worker process was killed, as when memory runs out: lower execution.workers") from None
    finally:
        for unfinished in pending:
            unfinished.cancel()
