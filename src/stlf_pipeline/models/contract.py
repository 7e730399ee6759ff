"""What every model is: pure functions over a state made of arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Generic, Literal, Protocol, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from stlf_pipeline.learning.state import State
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import Table

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9, "q95": 0.95}
PARTS = ("base", "weather", "calendar", "recent_load", "drivers")

Switches = Mapping[str, object]  # some of a model's settings, by name


class ModelSettings(BaseModel):
    """A model's parameters. `PAPER` lists the switches that the `paper` setting turns; each can still be set alone."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    PAPER: ClassVar[Switches] = {}

    setting: Literal["default", "paper"] = Field("default", description="`paper` is the method as published")

    @model_validator(mode="before")
    @classmethod
    def _start_from_the_paper(cls, values: object) -> object:
        return {**cls.PAPER, **values} if isinstance(values, dict) and values.get("setting") == "paper" else values


class Issue(Protocol):
    """What one issue may see: a `Known` for an hourly model, a `DailyKnown` for a daily one."""

    @property
    def issue(self) -> int: ...
    @property
    def schedule(self) -> Schedule: ...
    @property
    def forecast_shape(self) -> tuple[int, ...]: ...


KnownT = TypeVar("KnownT", bound=Issue)
SettingsT = TypeVar("SettingsT", bound=ModelSettings)
StateT = TypeVar("StateT")  # nested dicts of arrays; a TypedDict says which


def learn_nothing(state: StateT, known: Issue, settings: ModelSettings) -> StateT:
    return state


@dataclass(frozen=True)
class Model(Generic[KnownT, SettingsT, StateT]):
    """`known` is what one issue may see. No function changes its arguments.

    - `fit(known, settings, prepared)` learns from the past. `prepared` holds each stage's result under its name,
      and the fleet's `shared_start` if the model has one.
    - `update(state, known, settings)` is called once for each later issue, in order, to learn the newly known day.
    - `predict(state, known, settings)` gives `known.forecast_shape` values in MW: for hourly models, leads × 24.
    - `quantiles`, if any, has one more axis for `QUANTILES`; `explain` one for `PARTS`, which add up to the forecast.
    - `stages` run in order before `fit`, with its arguments. Each result is a dataset, laid out by `tables`.
    - With `may_abstain`, NaN in a forecast means that the model has nothing to say there, and is no failure.
    """

    settings: type[SettingsT]
    fit: Callable[[KnownT, SettingsT, State], StateT]
    predict: Callable[[StateT, KnownT, SettingsT], np.ndarray]
    update: Callable[[StateT, KnownT, SettingsT], StateT] = learn_nothing
    quantiles: Callable[[StateT, KnownT, SettingsT], np.ndarray] | None = None
    explain: Callable[[StateT, KnownT, SettingsT], np.ndarray] | None = None
    stages: Mapping[str, Callable[[KnownT, SettingsT, State], State]] = field(default_factory=dict)
    may_abstain: bool = False
    tables: Mapping[str, Callable[[State, SettingsT], list[Table]]] = field(default_factory=dict)
