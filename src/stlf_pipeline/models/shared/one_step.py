"""Make a daily model of a learner that forecasts one day ahead: further days build on its own forecasts.

By default a ridge regression comes first and the learner takes what that leaves. The regression goes on learning
every day, which a network or a support vector machine cannot do as cheaply.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.history import day_weights, learn_scale
from stlf_pipeline.features.daily.inputs import YEAR, back, holidays_seen
from stlf_pipeline.features.daily.known import TARGETS, DailyKnown
from stlf_pipeline.features.daily.layouts import LAG_DAYS, LAYOUTS, Layout
from stlf_pipeline.features.load_scale import scaled, unscaled
from stlf_pipeline.learning.running_ridge import apply_ridge, extend_ridge, fit_ridge
from stlf_pipeline.models.contract import Model, ModelSettings, State

_DRIFT = 4.0  # with two months of history, the newest week counts for half at about 18 days ahead
_FIRST_ROW = 7  # earlier days lack most of their lags
_HEADROOM = 2.0  # in standard deviations beyond the history's range, so that a recursion cannot run away


class OneStepSettings(ModelSettings):
    linear_part: bool = Field(True, description="Add a ridge regression, which knows holidays and learns every day")
    logarithm: bool = Field(True, description="Model the logarithm of a load that stays well above zero")


SettingsT = TypeVar("SettingsT", bound=OneStepSettings)


class Examples(NamedTuple):
    """Consecutive days, oldest first. All finite; a day that must not be learned from has weight 0."""

    x: np.ndarray  # [days, targets, inputs]
    y: np.ndarray  # [days, targets]
    weight: np.ndarray  # [days, targets]


@dataclass(frozen=True)
class Learner(Generic[SettingsT]):
    layout: Callable[[SettingsT], str]  # the name in LAYOUTS, from the settings
    train: Callable[[Examples, SettingsT], State]
    # [days, targets] from the inputs of consecutive days, of which the first `run_up` only fill its memory.
    apply: Callable[[State, np.ndarray, SettingsT], np.ndarray]
    run_up: Callable[[SettingsT], int] = lambda settings: 0


def one_step_model(settings: type[SettingsT], learner: Learner[SettingsT]) -> Model[DailyKnown, SettingsT, State]:
    return Model(settings, partial(_fit, learner), partial(_predict, learner), partial(_update, learner))


def _fit(learner: Learner[SettingsT], known: DailyKnown, settings: SettingsT, prepared: State) -> State:
    state: State = {"scale": learn_scale(known, settings.logarithm), "holidays": holidays_seen(known)}
    run_up = learner.run_up(settings)
    (x, y, weight), linear = _newest(learner, state, known, settings, known.whole_days)
    if not settings.linear_part:
        return {**state, "learner": learner.train(Examples(x[run_up:], y, weight), settings)}
    left = y - apply_ridge(fit_ridge(linear, y, weight), linear)
    state["learner"] = learner.train(Examples(x[run_up:], left, weight), settings)
    return {**state, "ridge": fit_ridge(linear, y - learner.apply(state["learner"], x, settings), weight)}


def _update(learner: Learner[SettingsT], state: State, known: DailyKnown, settings: SettingsT) -> State:
    if not settings.linear_part:
        return state
    (x, y, weight), linear = _newest(learner, state, known, settings, 1)
    left = y - learner.apply(state["learner"], x, settings)
    return {**state, "ridge": extend_ridge(state["ridge"], linear, left, weight)}


def _predict(learner: Learner[SettingsT], state: State, known: DailyKnown, settings: SettingsT) -> np.ndarray:
    layout, run_up = LAYOUTS[learner.layout(settings)], learner.run_up(settings)
    rows = np.maximum(np.arange(known.whole_days - run_up, known.tomorrow + known.days), 0)
    drivers = layout.drivers(known, rows)
    linear_drivers = layout.linear_drivers(known, rows, state["holidays"])
    history = scaled(state["scale"], known.values)
    low, high = history.min(axis=0) - _HEADROOM, history.max(axis=0) + _HEADROOM
    path = np.vstack([history, np.zeros((known.unknown_days + known.days, len(TARGETS)))])
    for step in range(run_up, len(rows)):
        window = slice(step - run_up, step + 1)
        x, anchor = _inputs(layout, path, rows[window], drivers[window])
        value = anchor[-1] + learner.apply(state["learner"], x, settings)[0]
        if settings.linear_part:
            value += apply_ridge(state["ridge"], _linear_inputs(x[-1:], linear_drivers[[step]]))[0]
        path[rows[step]] = np.clip(value, low, high)
    return known.length[known.target_rows] * unscaled(state["scale"], _reined_in(path, known))


def _reined_in(path: np.ndarray, known: DailyKnown) -> np.ndarray:
    """The lead days. A recursion that was learned from a few months drifts, so it gives way to the newest week."""
    rows, ahead = known.target_rows, np.arange(known.days)[:, None]
    newest_week = path[known.whole_days - 7 + (rows - known.whole_days) % 7]
    doubt = ahead * _DRIFT * max(0, 1 / known.whole_days - 1 / YEAR)
    return path[rows] + doubt / (1 + doubt) * (newest_week - path[rows])


def _newest(
    learner: Learner[SettingsT], state: State, known: DailyKnown, settings: SettingsT, days: int
) -> tuple[Examples, np.ndarray]:
    """The newest whole days, with the learner's run-up before them in `x`, and their inputs to the linear part."""
    layout, path = LAYOUTS[learner.layout(settings)], scaled(state["scale"], known.values)
    with_run_up = np.maximum(np.arange(known.whole_days - days - learner.run_up(settings), known.whole_days), 0)
    x, anchor = _inputs(layout, path, with_run_up, layout.drivers(known, with_run_up))
    rows = with_run_up[-days:]
    linear = _linear_inputs(x[-days:], layout.linear_drivers(known, rows, state["holidays"]))
    return Examples(x, path[rows] - anchor[-days:], day_weights(known, rows, _FIRST_ROW)), linear


def _inputs(layout: Layout, path: np.ndarray, rows: np.ndarray, drivers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    before = path[back(rows[:, None], np.arange(1, LAG_DAYS + 1))].swapaxes(1, 2)
    lags = before @ layout.lags.T
    if layout.other_target:
        lags = np.concatenate([lags, lags[:, ::-1, :1]], axis=-1)
    return np.concatenate([lags, drivers[:, None].repeat(len(TARGETS), axis=1)], axis=-1), before @ layout.anchor


def _linear_inputs(x: np.ndarray, drivers: np.ndarray) -> np.ndarray:
    return np.concatenate([x, np.ones_like(x[..., :1]), drivers[:, None].repeat(len(TARGETS), axis=1)], axis=-1)
