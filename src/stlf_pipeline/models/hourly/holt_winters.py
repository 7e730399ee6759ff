"""Taylor's (2003) double-seasonal Holt-Winters: a level, a daily and a weekly season, and the last error."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.hours import by_lead_day, hours_ahead, last_hours
from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.padding import pad_rows
from stlf_pipeline.learning.smoothing import extrapolate, first_components, fit_rates, smooth
from stlf_pipeline.models.contract import Model, ModelSettings, State, Switches
from stlf_pipeline.series.clock import HOURS

_LEAST_SHARE = 0.05  # of the mean load: ratios make no sense for a load that falls below it


class HoltWintersSettings(ModelSettings):
    PAPER: ClassVar[Switches] = {"trend": True, "one_step_fit": True, "skip_holidays": False}

    trend: bool = Field(False, description="Smooth a trend as well as the level")
    one_step_fit: bool = Field(False, description="Choose the rates for the next hour, not for the next 24")
    skip_holidays: bool = Field(True, description="Learn nothing from holidays, so that they do not echo a week later")
    multiplicative: bool = Field(True, description="Seasons are factors, unless the load comes near zero")
    history_days: int = Field(730, ge=14, description="Days on which the rates are chosen")


def fit(known: Known, settings: HoltWintersSettings, prepared: State) -> State:
    hours = last_hours(known, settings.history_days)
    load = known.load.ravel()[hours].reshape(-1, HOURS)
    multiplicative = settings.multiplicative and bool(load.min() > _LEAST_SHARE * load.mean() > 0)
    state: State = {"unit": np.asarray(np.abs(load).mean() or 1.0), "multiplicative": np.asarray(multiplicative)}
    first, series = first_components(load / state["unit"], 7, multiplicative), _lessons(state, known, hours, settings)
    start = np.array([0.02, 0.001 * settings.trend, 0.15, 0.15, 0.93])
    rates = fit_rates(first, series, start, multiplicative, settings.one_step_fit)
    components = smooth(first, rates, pad_rows(series, np.nan), len(series), multiplicative)[0]
    return {**state, "rates": rates, "components": components}


def update(state: State, known: Known, settings: HoltWintersSettings) -> State:
    day = _lessons(state, known, last_hours(known, 1), settings)
    return {
        **state,
        "components": smooth(state["components"], state["rates"], day, 1, bool(state["multiplicative"]))[0],
    }


def predict(state: State, known: Known, settings: HoltWintersSettings) -> np.ndarray:
    ahead = extrapolate(state["components"], state["rates"], len(hours_ahead(known)), bool(state["multiplicative"]))
    return by_lead_day(known, ahead * state["unit"])


def _lessons(state: State, known: Known, hours: np.ndarray, settings: HoltWintersSettings) -> np.ndarray:
    load = known.actual.ravel()[hours] / state["unit"]
    if state["multiplicative"]:
        load = np.maximum(load, _LEAST_SHARE)
    if settings.skip_holidays:
        load[known.calendar.holiday[hours // HOURS]] = np.nan
    return load.reshape(-1, HOURS).astype(np.float32)


MODEL = Model(HoltWintersSettings, fit, predict, update)
