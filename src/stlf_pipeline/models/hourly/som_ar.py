"""A SOM sorts days by yesterday's profile, and each of its units has an autoregression of its own.

After "Self organizing maps based hybrid approaches to short term load forecasting", chapter 5. Each hour of the
day has its own map, on which a lag counts by its correlation with that hour's load.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.normal_equations import solve_moments
from stlf_pipeline.learning.som import nearest_unit, neighbourhood, train_som
from stlf_pipeline.models.contract import Model, State, Switches
from stlf_pipeline.models.shared import som_inputs
from stlf_pipeline.models.shared.som_inputs import LEAD_IN_DAYS, History, degrees, history_for, trailing_mean
from stlf_pipeline.series.clock import HOURS

_EACH_HOUR = np.arange(HOURS)
_PERSISTENCE = 0.95  # of the miss in a day's last known hour, for each hour after it


class SomArSettings(som_inputs.SomSettings):
    PAPER: ClassVar[Switches] = som_inputs.AS_PUBLISHED

    weighted: bool = Field(True, description="Scale each lag by its correlation with the target before clustering")
    map_rows: int = Field(2, ge=1, le=8, description="Rows of units on each hour's map")
    map_columns: int = Field(2, ge=1, le=8, description="Columns of units on each hour's map")
    borrowed_days: float = Field(100.0, gt=0, description="How many samples' worth each unit borrows from neighbours")
    penalty: float = Field(0.1, gt=0, description="The ridge penalty of the local autoregressions")


def fit(known: Known, settings: SomArSettings, prepared: State) -> State:
    scale = som_inputs.learn_scale(known, settings)
    history = history_for(known, scale, som_inputs.first_training_row(known, settings))
    days = np.arange(LEAD_IN_DAYS, known.whole_days - history.first)
    usable = _usable(history, days)
    weights, centres = np.ones((HOURS, HOURS)), []
    for hour, kept in enumerate(usable):
        yesterday = history.load[days[kept] - 1]
        if settings.weighted and kept.any():
            weights[hour] = _correlations(yesterday, history.load[days[kept], hour])
        centres.append(train_som(yesterday * weights[hour], (settings.map_rows, settings.map_columns), settings.seed))
    state = {"scale": scale, "weights": weights, "centres": np.stack(centres)}
    rows, units = _samples(state, known, history, days), _units(state, history, days)
    faded = usable * settings.forgetting ** np.arange(len(days))[::-1]
    moments = [(rows * (faded * (units == unit))[..., None]).mT @ rows for unit in range(len(centres[0]))]
    return {**state, "moments": np.stack(moments, axis=1)}


def update(state: State, known: Known, settings: SomArSettings) -> State:
    history, day = history_for(known, state["scale"], known.whole_days - 1), np.array([LEAD_IN_DAYS])
    usable = _usable(history, day)
    if not usable.any():
        return state
    rows = _samples(state, known, history, day)
    moments = settings.forgetting * state["moments"]
    moments[_EACH_HOUR, _units(state, history, day)[:, 0]] += (rows * usable[..., None]).mT @ rows
    return {**state, "moments": moments}


def predict(state: State, known: Known, settings: SomArSettings) -> np.ndarray:
    """Day by day, each forecast day becoming the next one's yesterday."""
    history = history_for(known, state["scale"], known.whole_days)
    load, bounds = history.load, som_inputs.plausible_range(history)
    for day in range(LEAD_IN_DAYS, len(load)):
        coefficients = _local_coefficients(state["moments"], _units(state, history, np.array([day]))[:, 0], settings)
        regressors = _samples(state, known, history, np.array([day]))[:, 0, :-1]
        forecast = load[day - 7] + (regressors * coefficients).sum(axis=1)
        if read := np.isfinite(load[day]).sum():
            forecast[read:] += (load[day] - forecast)[read - 1] * _PERSISTENCE ** np.arange(1, HOURS - read + 1)
        load[day, read:] = np.clip(forecast[read:], *bounds)
    return som_inputs.in_megawatts(load[known.target_rows - history.first], known, state["scale"], settings)


def _local_coefficients(moments: np.ndarray, units: np.ndarray, settings: SomArSettings) -> np.ndarray:
    """Every unit borrows the same number of samples, so the thinner it is, the more its neighbours decide."""
    own = np.eye(moments.shape[1])[units]
    near = neighbourhood((settings.map_rows, settings.map_columns), 1.0)[units] - own
    on_offer = (near * moments[..., 0, 0]).sum(axis=1, keepdims=True)
    shares = own + np.minimum(near * settings.borrowed_days / np.maximum(on_offer, 1e-9), 1)
    local = (shares[:, None] @ moments.reshape(*own.shape, -1)).reshape(HOURS, *moments.shape[2:])
    return solve_moments(local[:, :-1, :-1], local[:, :-1, -1], settings.penalty)


def _samples(state: State, known: Known, history: History, days: np.ndarray) -> np.ndarray:
    """[24, days, columns]: the constant, the other regressors, and last the target: the change from a week ago.

    So a model with little to learn from falls back on last week's load.
    """
    load = history.load
    by_day = [np.ones((len(days), 1)), np.eye(7)[known.calendar.weekday[history.first + days]]]
    by_day += [np.c_[load[days - back][:, [-1, -4]], load[days - back].mean(axis=1)] for back in (1, 8)]
    by_hour = [load[days[:, None] - np.array([1, 2, 7, 8])].mT]
    if state["scale"]["weather"]:
        for span, back in ((2, [0, 1, 7]), (HOURS, [0, 1])):
            smoothed = trailing_mean(history.temperature, span)[days[:, None] - np.array(back)]
            by_hour.append(degrees(smoothed.mT).reshape(len(days), HOURS, -1))
    by_hour.append((load[days] - load[days - 7])[..., None])
    daily = np.concatenate(by_day, axis=1)
    return np.concatenate([np.broadcast_to(daily, (HOURS, *daily.shape)), np.dstack(by_hour).swapaxes(0, 1)], axis=2)


def _units(state: State, history: History, days: np.ndarray) -> np.ndarray:
    """[24, days]"""
    return nearest_unit(history.load[days - 1] * state["weights"][:, None], state["centres"])


def _usable(history: History, days: np.ndarray) -> np.ndarray:
    """[24, days]: a real target after a mostly real day."""
    return history.real[days].T & (history.real[days - 1].mean(axis=1) > 0.5)


def _correlations(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
    spread = lags.std(axis=0) * target.std()
    covariance = (target - target.mean()) @ lags / len(target)
    return np.divide(covariance, spread, out=np.ones_like(spread), where=spread > 1e-12)


MODEL = Model(SomArSettings, fit, predict, update)
