"""Run the models hour by hour from the last known load: without shocks for the forecast, with them for its bands."""

from collections.abc import Sequence

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.smooth_transition.regression import gates
from stlf_pipeline.models.contract import QUANTILES, State
from stlf_pipeline.models.hourly.ncstar.inputs import load_lags, switching, transition_variables, weather_terms
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.shared.som_inputs import LEAD_IN_DAYS, history_for, in_megawatts, plausible_range
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS

_ENOUGH_DAYS, _MOST_DAMPING = 40, 0.3


def predict(state: State, known: Known, settings: NcstarSettings) -> np.ndarray:
    return _run(state, known, settings, np.zeros((len(known.load) - known.whole_days, HOURS, 1)))[0]


def quantiles(
    state: State, known: Known, settings: NcstarSettings, levels: Sequence[float] = tuple(QUANTILES.values())
) -> np.ndarray:
    random = np.random.default_rng([settings.seed, abs(known.issue)])
    residuals = state["residuals"] if len(state["residuals"]) else np.zeros((1, HOURS))
    days = len(known.load) - known.whole_days
    if settings.shocks == "days":
        # Whole days keep the fat tails, and the way in which one hour's miss follows another's.
        # They are dealt out, not drawn, so that a few hundred paths use them all.
        dealt = [np.resize(random.permutation(len(residuals)), settings.paths) for _ in range(days)]
        shocks = residuals[np.array(dealt)].swapaxes(1, 2)
    else:
        shocks = np.sqrt((residuals**2).mean(axis=0))[:, None] * random.normal(size=(days, HOURS, settings.paths))
    paths = np.sort(np.moveaxis(_run(state, known, settings, shocks), 0, -1))
    return paths[..., (np.array(levels) * settings.paths).astype(int)]


def _damping(state: State) -> float:
    """How far each hour is drawn to the load of a week before. Learned from a few weeks, the hours run away."""
    days = state["gram"][..., 0, 0].sum() / HOURS
    return float(_MOST_DAMPING * max(0, 1 - days / _ENOUGH_DAYS))


def _run(state: State, known: Known, settings: NcstarSettings, shocks: np.ndarray) -> np.ndarray:
    """[paths, leads, 24] MW, from shocks [days not known to their end, 24, paths]."""
    scale, lags, switched = state["scale"], load_lags(settings), switching(settings)
    history = history_for(known, scale, known.whole_days)
    low, high = plausible_range(history)
    damping = _damping(state)
    days = np.arange(LEAD_IN_DAYS, len(history.load))
    load = np.repeat(history.load.reshape(-1, 1), shocks.shape[-1], axis=1)
    for day, weather, day_shocks in zip(days, weather_terms(history, days, scale), shocks, strict=True):
        weekday, midnight = known.calendar.weekday[history.first + day], day * HOURS
        coefficients, regressors = state["coefficients"][weekday], switched + weather.shape[-1]
        # Up to the first unknown day, all paths have the same yesterday.
        yesterday = load[midnight - HOURS : midnight, : 1 if day == days[0] else None].T
        opened = gates(state["planes"][weekday], transition_variables(yesterday, history.temperature[day], scale))
        # Yesterday settles the regime, so within the day each path follows a linear autoregression.
        mixed = coefficients[:, None, :switched] + opened @ coefficients[:, regressors:].reshape(HOURS, -1, switched)
        push = mixed[..., 0] + (weather * coefficients[:, switched:regressors]).sum(axis=1)[:, None] + day_shocks
        for hour in np.flatnonzero(np.isnan(history.load[day])):
            value = push[hour] + (mixed[hour, :, 1:].T * load[midnight + hour - lags[hour]]).sum(axis=0)
            value += damping * (load[midnight + hour - WEEK_HOURS] - value)
            load[midnight + hour] = np.minimum(np.maximum(value, low), high)
    paths = load.reshape(len(history.load), HOURS, -1)[known.target_rows - history.first]
    return in_megawatts(np.moveaxis(paths, -1, 0), known, scale, settings)
