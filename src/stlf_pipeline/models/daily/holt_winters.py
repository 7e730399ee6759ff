"""Holt-Winters smoothing with a weekly season, on logarithms, which makes the season multiplicative."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.known import TARGETS, DailyKnown
from stlf_pipeline.learning.padding import pad_rows
from stlf_pipeline.learning.smoothing import extrapolate, first_components, fit_rates, smooth
from stlf_pipeline.models.contract import Model, State, Switches
from stlf_pipeline.models.shared.effects import (
    EffectSettings,
    bridged,
    fit_effects,
    remainder,
    restore,
    steps_ahead,
    update_effects,
)

_WEEK = 7
_RUN_UP_DAYS = 126  # the effects' coefficients move each day, so the smoothing is run afresh over these


class HoltWintersSettings(EffectSettings):
    PAPER: ClassVar[Switches] = {"remove_effects": False, "trend": True, "autocorrelation": False}

    trend: bool = Field(False, description="Follow a trend as well as the level and the week")
    autocorrelation: bool = Field(True, description="Carry a share of the last error into the forecast")
    history_days: int = Field(1024, ge=14, description="Days on which the smoothing rates are chosen")


def fit(known: DailyKnown, settings: HoltWintersSettings, prepared: State) -> State:
    effects = fit_effects(known, settings)
    start = np.array([0.2, 0.01 * settings.trend, 0, 0.05, 0.3 * settings.autocorrelation])
    rates = [
        fit_rates(components, series, start, multiplicative=False, one_step=True) if np.nanstd(series) > 0 else start
        for components, series in _runs(effects, known, settings.history_days)
    ]
    return {"effects": effects, "rates": np.array(rates, np.float32)}


def update(state: State, known: DailyKnown, settings: HoltWintersSettings) -> State:
    return {**state, "effects": update_effects(state["effects"], known)}


def predict(state: State, known: DailyKnown, settings: HoltWintersSettings) -> np.ndarray:
    ahead = []
    for (first, series), rates in zip(_runs(state["effects"], known, _RUN_UP_DAYS), state["rates"], strict=True):
        components = smooth(first, rates, pad_rows(series, np.nan), len(series), False)[0]
        ahead.append(extrapolate(components, rates, steps_ahead(known), multiplicative=False))
    return restore(state["effects"], known, np.column_stack(ahead))


def _runs(effects: State, known: DailyKnown, days: int) -> list[tuple[State, np.ndarray]]:
    """For each target, the components to start from and the series [days, 1]."""
    history = remainder(effects, known, days).astype(np.float32)
    whole = bridged(history)
    history[0] = whole[0]
    return [(first_components(whole[:, [n]], _WEEK, False), history[:, [n]]) for n in range(len(TARGETS))]


MODEL = Model(HoltWintersSettings, fit, predict, update)
