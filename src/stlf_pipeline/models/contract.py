"""What every model is: pure functions over a state made of arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from stlf_pipeline.learning.state import State

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9, "q95": 0.95}
PARTS = ("base", "weather", "calendar", "recent_load")


class ModelSettings(BaseModel):
    """A model's parameters. `PAPER` lists the switches that the `paper` setting turns; each can still be set alone."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    PAPER: ClassVar[dict[str, Any]] = {}

    setting: Literal["default", "paper"] = Field("default", description="`paper` is the method as published")

    @model_validator(mode="before")
    @classmethod
    def _start_from_the_paper(cls, values: Any) -> Any:
        return {**cls.PAPER, **values} if isinstance(values, dict) and values.get("setting") == "paper" else values


def learn_nothing(state: State, known: Any, settings: Any) -> State:
    return state


@dataclass(frozen=True)
class Model:
    """`known` is what one issue may see. No function changes its arguments.

    - `fit(known, settings, prepared)` learns from the past. `prepared` holds each stage's result under its name.
    - `update(state, known, settings)` is called once for each later issue, in order, to learn the newly known day.
    - `predict(state, known, settings)` gives `known.forecast_shape` values in MW: for hourly models, leads × 24.
    - `quantiles`, if any, has one more axis for `QUANTILES`; `explain` one for `PARTS`, which add up to the forecast.
    - `stages` run in order before `fit`, with its arguments. Each result is a dataset of its own.
    - With `may_abstain`, NaN in a forecast means that the model has nothing to say there, and is no failure.
    """

    settings: type[ModelSettings]
    fit: Callable[[Any, Any, State], State]
    predict: Callable[[State, Any, Any], np.ndarray]
    update: Callable[[State, Any, Any], State] = learn_nothing
    quantiles: Callable[[State, Any, Any], np.ndarray] | None = None
    explain: Callable[[State, Any, Any], np.ndarray] | None = None
    stages: Mapping[str, Callable[[Any, Any, State], State]] = field(default_factory=dict)
    may_abstain: bool = False
