"""The thesis' smooth transition autoregression on daily values: the last week's course decides the regime."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily import inputs as drivers
from stlf_pipeline.features.daily.history import day_weights
from stlf_pipeline.features.daily.known import TARGETS, DailyKnown
from stlf_pipeline.learning.running_ridge import apply_ridge, extend_ridge, fit_ridge
from stlf_pipeline.learning.smooth_transition import regression, start
from stlf_pipeline.models.contract import Model, State, Switches
from stlf_pipeline.models.shared.effects import (
    EffectSettings,
    bridged,
    fit_effects,
    remainder,
    restore,
    update_effects,
)

_WEEK, _LEVEL_DAYS = 7, 28
_SLOPE = 2.0


class NcstarSettings(EffectSettings):
    PAPER: ClassVar[Switches] = {"remove_effects": False}

    units: int = Field(2, ge=1, le=8, description="Hidden units, each a border between two regimes")
    steps: int = Field(40, ge=0, le=10_000, description="Steps of concentrated least squares on the borders")
    seed: int = Field(0, ge=0, description="Seed of the self-organising map")


def fit(known: DailyKnown, settings: NcstarSettings, prepared: State) -> State:
    from stlf_pipeline.learning.smooth_transition.training import Descent, train

    effects = fit_effects(known, settings)
    z, x, y, weight = _samples(effects, known, known.whole_days)
    planes = np.zeros((len(TARGETS), settings.units, x.shape[-1] + 1))
    for target, usable in enumerate(weight > 0):
        if usable.sum() > 2 * _LEVEL_DAYS:
            points = x[target, usable]
            borders = start.separating_planes(points, start.cluster(points, settings.units, settings.seed), 1.0)
            planes[target] = start.with_slope(borders, points, _SLOPE)
    penalty = regression.penalties(z.shape[-1], settings.units, linear=0.3, regime=0.3)
    planes = train(planes, regression.Samples(z, x, y, weight), penalty, Descent(steps=settings.steps))[0]
    return {"effects": effects, "planes": planes, "ridge": fit_ridge(_design(planes, z, x), y.T, weight.T)}


def update(state: State, known: DailyKnown, settings: NcstarSettings) -> State:
    z, x, y, weight = _samples(state["effects"], known, 1)
    ridge = extend_ridge(state["ridge"], _design(state["planes"], z, x), y.T, weight.T)
    return {**state, "effects": update_effects(state["effects"], known), "ridge": ridge}


def predict(state: State, known: DailyKnown, settings: NcstarSettings) -> np.ndarray:
    effects = state["effects"]
    path = _with_run_up(bridged(remainder(effects, known, _LEVEL_DAYS)), _LEVEL_DAYS)
    low, high = path.min(axis=0) - 2, path.max(axis=0) + 2  # so that a recursion cannot run away
    for row in range(known.whole_days, known.tomorrow + known.days):
        z, x, level = _inputs(effects, known, path[-_LEVEL_DAYS:], np.array([row]))
        step = level.T + apply_ridge(state["ridge"], _design(state["planes"], z, x))
        path = np.vstack([path, np.clip(step, low, high)])
    return restore(effects, known, path[_LEVEL_DAYS:])


def _design(planes: np.ndarray, z: np.ndarray, x: np.ndarray) -> np.ndarray:
    return regression.design(planes, z, x).swapaxes(0, 1)


def _with_run_up(values: np.ndarray, length: int) -> np.ndarray:
    return values[np.maximum(np.arange(len(values) - length, len(values)), 0)]


def _samples(effects: State, known: DailyKnown, days: int) -> regression.Samples:
    rows = np.arange(known.whole_days - days, known.whole_days)
    path = _with_run_up(bridged(remainder(effects, known, days + _LEVEL_DAYS)), days + _LEVEL_DAYS)
    z, x, level = _inputs(effects, known, path[:-1], rows)
    return regression.Samples(z, x, path[_LEVEL_DAYS:].T - level, day_weights(known, rows, first_row=_WEEK).T)


def _inputs(effects: State, known: DailyKnown, path: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """Regressors and regime inputs [targets, rows, columns], and the level that they are measured from."""
    before = np.lib.stride_tricks.sliding_window_view(path.T, _LEVEL_DAYS, axis=1)[..., ::-1]
    level = before.mean(axis=-1)
    week = before[..., :_WEEK] - level[..., None]
    constant = np.ones_like(week[..., :1])
    if "ridge" not in effects:
        flags = constant * drivers.weekdays(known, rows)[:, 1:]
        return np.concatenate([constant, week[..., [0, 6]], flags], axis=-1), before[..., :_WEEK], level
    # The remainder no longer shows the season, so the temperature tells it.
    temperature = constant * drivers.temperatures(known, rows, (0, 1))
    z = np.concatenate(
        [constant, week[..., [0, 1, 6]], week.mean(axis=-1, keepdims=True), 0.3 * np.diff(temperature)], axis=-1
    )
    return z, np.concatenate([week, temperature], axis=-1), level


MODEL = Model(NcstarSettings, fit, predict, update)
