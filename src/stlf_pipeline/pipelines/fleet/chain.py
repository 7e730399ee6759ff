"""Take one series through some steps, each of which gets the earlier ones' results as they were written."""

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from stlf_pipeline.datasets.partitions import Failed, Partitions, Writer, Written
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.summary import facts_of

logger = logging.getLogger(__name__)

# Chooses a series' value from a dataset, given the values chosen so far. It runs where the files are.
Pick = Callable[[Job, Partitions, dict[str, Any]], Any]
Call = Callable[..., Any]  # `call(function, *arguments)`, here or elsewhere


@dataclass(frozen=True)
class Step:
    """What `series_node` was given."""

    task: Callable[..., Any]
    name: str
    inputs: dict[str, str]  # the dataset for each of the task's arguments
    outputs: list[str]
    uses: list[str]
    when: Callable[[Parameters], bool] | None
    needs: str | None
    picks: Mapping[str, Pick]
    also_of: str | None
    fits: bool

    @property
    def sources(self) -> list[str]:
        """The datasets for whose series it runs."""
        return [next(iter(self.inputs.values())), *([self.inputs[self.also_of]] if self.also_of else [])]

    @property
    def picked(self) -> set[str]:
        return {self.inputs[key] for key in self.picks}

    @property
    def required(self) -> list[str]:
        arguments = inspect.signature(self.task).parameters
        return [name for key, name in self.inputs.items() if key in arguments and key not in self.picks]


@dataclass
class Outcome:
    results: dict[str, Any] = field(default_factory=dict)  # by dataset
    warnings: list[str] = field(default_factory=list)
    failure: str = ""  # why a step failed, or had failed before
    is_new: bool = False

    @property
    def cells(self) -> int:
        return sum(value.size for value in self.results.values() if isinstance(value, pd.DataFrame))


@dataclass(frozen=True)
class Chain:
    steps: Sequence[tuple[Step, Parameters]]
    datasets: Mapping[str, Partitions]  # those that were there before
    writers: Mapping[str, Writer]  # the other results are returned
    alone: bool  # a lone series' unforeseen error stops the run, with its traceback

    def packed(self, batch: list[str]) -> "Chain":
        """With no more than the batch needs. A pick may choose what is stored under another name."""
        picked = {name for step, _ in self.steps for name in step.picked}
        own = {name: dataset.packed(dataset if name in picked else batch) for name, dataset in self.datasets.items()}
        return replace(self, datasets=own)

    def run(self, batch: list[str], call: Call) -> list[Outcome]:
        # Series tend to pick the same weather.
        datasets = {
            name: Partitions(dataset, lru_cache(1)(dataset.read), dataset.written)
            for name, dataset in self.datasets.items()
        }
        return [self._run_series(series_id, datasets, call) for series_id in batch]

    def _run_series(self, series_id: str, datasets: dict[str, Partitions], call: Call) -> Outcome:
        outcome, made = Outcome(), dict[str, Any]()

        def has(name: str) -> bool:
            return name in made or series_id in datasets.get(name, ())

        def value_of(name: str) -> Any:
            return datasets[name].get(series_id) if name in datasets else made.get(name)

        for step, parameters in self.steps:
            if not any(map(has, step.sources)) or (step.needs and not has(step.inputs[step.needs])):
                continue
            job, values = Job(series_id, parameters), dict[str, Any]()
            try:
                for key, name in step.inputs.items():
                    values[key] = step.picks[key](job, datasets[name], values) if key in step.picks else value_of(name)
                    if isinstance(result := values[key], Failed):
                        outcome.failure = outcome.failure or result.reason
                        break
                else:
                    result, warnings = call(_run_task, step.task, job, values)
                    outcome.warnings += warnings
            except Exception as error:
                result = Failed(self._reason(error, step, series_id))
                outcome.failure, outcome.is_new = outcome.failure or result.reason, True
            results = result if isinstance(result, tuple) else (result,) * len(step.outputs)
            for name, value in zip(step.outputs, results, strict=True):
                if value is not None:
                    made[name], outcome.results[name] = value, self._written(name, series_id, value, outcome)
        return outcome

    def _written(self, name: str, series_id: str, value: object, outcome: Outcome) -> object:
        if name not in self.writers or isinstance(value, Failed):
            return value
        written = self.writers[name](series_id, value) or Written()
        outcome.warnings += written.warnings
        return replace(written, facts=facts_of(value))

    def _reason(self, error: Exception, step: Step, series_id: str) -> str:
        if isinstance(error, InputError):
            return str(error)
        if self.alone or isinstance(error, OSError):
            raise error
        logger.debug("%s failed for %s", step.name, series_id, exc_info=True)
        return f"{step.name} failed with {type(error).__name__}: {error}"


def chain_name(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def _run_task(task: Callable[..., Any], job: Job, values: dict[str, Any]) -> tuple[Any, list[str]]:
    # Stages can be run alone, so an input may be left from another schedule or another history.
    schedules = {getattr(value, "schedule", None) or job.schedule for value in values.values()}
    first_days = {value.first_day for value in values.values() if hasattr(value, "first_day")}
    if schedules != {job.schedule} or len(first_days) > 1:
        raise InputError("the settings or the data have changed since the earlier stages ran: run those again")
    return task(job, **values), job.warnings
