"""A regression on temperature with double-seasonal ARIMA errors, the baseline of Ilunga (2018, section 5.2.2)."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.hours import by_lead_day, hours_ahead, last_hours
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import choose_bend, soft_exp, soft_log
from stlf_pipeline.learning.arma_recursion import advance, forecast, start_process
from stlf_pipeline.learning.seasonal_arma import estimate, expand
from stlf_pipeline.models.contract import Model, ModelSettings, State, Switches
from stlf_pipeline.series.calendar import Special
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS

_WARM_UP_DAYS = 364
_DEGREES = 10.0  # °C to a unit of a regressor
_KNOTS = np.array([5.0, 12.0, 18.0, 24.0])
_MEMORY = np.arange(2 * HOURS)
# Buildings follow the temperature with a delay: weights for means over about 2 and 18 hours.
_SMOOTHERS = [weights / weights.sum() for weights in (np.exp(-_MEMORY / 2), np.exp(-_MEMORY / 18))]


class SarimaxSettings(ModelSettings):
    PAPER: ClassVar[Switches] = {
        "triple_difference": True,
        "temperature_curve": False,
        "holidays": False,
        "logarithm": False,
    }

    triple_difference: bool = Field(
        False, description="Difference at 1, 24 and 168 hours; otherwise at 168 alone, with an AR term at 24"
    )
    temperature_curve: bool = Field(True, description="Bent and smoothed functions of temperature, not one slope")
    holidays: bool = Field(True, description="Regressors for holidays and the days around them")
    logarithm: bool = Field(True, description="Model the load's logarithm, unless the load comes near zero")
    history_days: int = Field(364, ge=21, description="Days on which the coefficients are estimated")


def fit(known: Known, settings: SarimaxSettings, prepared: State) -> State:
    hours = last_hours(known, settings.history_days)
    load = known.load.ravel()[hours].astype(float)
    bend = choose_bend(load, settings.logarithm)
    series, usable = soft_log(load, bend), np.isfinite(known.actual.ravel()[hours])
    has_weather = known.has_weather[hours // HOURS]
    uses_weather = bool((usable & has_weather).sum() >= 2 * WEEK_HOURS)
    spread = float(series.std()) or 1.0
    coefficients, factors = estimate(
        series / spread,
        _regressors(known, hours, uses_weather, settings),
        usable & has_weather if uses_weather else usable,
        differences=(1, HOURS, WEEK_HOURS) if settings.triple_difference else (WEEK_HOURS,),
        orders={1: (2, 2), WEEK_HOURS: (0, 1), HOURS: (0, 1) if settings.triple_difference else (1, 1)},
    )
    ar, ma = expand(factors)
    state = {"bend": bend, "uses_weather": np.asarray(uses_weather), "coefficients": coefficients * spread}
    return restart({**state, "process": {"ar": ar, "ma": ma}}, known, settings)


def restart(state: State, known: Known, settings: SarimaxSettings) -> State:
    """The same coefficients, with the process brought to the end of what `known` holds."""
    errors = _errors(state, known, last_hours(known, _WARM_UP_DAYS), settings)
    return {**state, "process": start_process(state["process"]["ar"], state["process"]["ma"], errors)}


def update(state: State, known: Known, settings: SarimaxSettings) -> State:
    # Gaps come filled: left to its own forecasts through a long outage, a differenced process drifts off.
    return {**state, "process": advance(state["process"], _errors(state, known, last_hours(known, 1), settings))[0]}


def predict(state: State, known: Known, settings: SarimaxSettings) -> np.ndarray:
    hours = hours_ahead(known)
    ahead = _regression(state, known, hours, settings) + forecast(state["process"], len(hours))
    return by_lead_day(known, soft_exp(ahead, state["bend"]))


def _errors(state: State, known: Known, hours: np.ndarray, settings: SarimaxSettings) -> np.ndarray:
    return soft_log(known.load.ravel()[hours], state["bend"]) - _regression(state, known, hours, settings)


def _regression(state: State, known: Known, hours: np.ndarray, settings: SarimaxSettings) -> np.ndarray:
    return _regressors(known, hours, bool(state["uses_weather"]), settings) @ state["coefficients"]


def _regressors(known: Known, hours: np.ndarray, uses_weather: bool, settings: SarimaxSettings) -> np.ndarray:
    """A row for each of consecutive hours."""
    angles = 2 * np.pi * (hours % HOURS)[:, None] / HOURS * np.arange(1, 4)
    waves = np.column_stack([np.ones(len(hours)), np.stack([np.sin(angles), np.cos(angles)], -1).reshape(-1, 6)])
    columns = [np.empty((len(hours), 0))]
    if uses_weather and settings.temperature_curve:
        temperature = known.temperature.ravel()[np.maximum(np.arange(hours[0] - _MEMORY[-1], hours[-1] + 1), 0)]
        for weights in _SMOOTHERS:
            smoothed = np.convolve(temperature, weights, "valid")[:, None]
            curve = np.hstack([_KNOTS[:3] - smoothed, smoothed - _KNOTS[2:]]).clip(0) / _DEGREES
            columns += [curve * wave[:, None] for wave in waves.T[:3]]
    elif uses_weather:
        columns.append(known.temperature.ravel()[hours, None] / _DEGREES)
    if settings.holidays:
        calendar, rows = known.calendar, hours // HOURS
        special, workday = calendar.special[rows], ~calendar.rest_day[rows]
        feast = np.isin(special, [Special.FEAST_FIRST, Special.FEAST_MIDDLE, Special.FEAST_LAST])
        slack = np.isin(special, [Special.EVE, Special.HALF_DAY, Special.BRIDGE, Special.YEAR_END])
        kinds = calendar.holiday[rows] & workday, feast, slack & workday, special == Special.FIRST_WORKDAY_AFTER
        columns += [waves * kind[:, None] for kind in kinds]
    return np.hstack(columns)


MODEL = Model(SarimaxSettings, fit, predict, update)
