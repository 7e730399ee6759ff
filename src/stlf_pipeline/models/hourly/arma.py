"""One ARMA process for each day type, the baseline of Topallı (2003, section 7.6).

A type's hours are strung together, so last Saturday runs straight into this one. Holidays are a type of their own.
"""

import warnings
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.hours import by_lead_day, hours_ahead, last_hours
from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.arma_recursion import advance, forecast, has_stable_roots, start_process
from stlf_pipeline.models.contract import Model, ModelSettings, State, Switches
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.day_types import MOST_DAY_TYPES

_HOLIDAY = MOST_DAY_TYPES
_LEAST_HOLIDAYS = 5  # with fewer to learn from, a holiday is forecast as its weekday
_VALUES_PER_COEFFICIENT = 8
_WARM_UP_DAYS = 60
_ROUNDING = 1e-6


class ArmaSettings(ModelSettings):
    PAPER: ClassVar[Switches] = {"seasonal_lags": False, "follow_level": False, "history_days": 365}

    seasonal_lags: bool = Field(
        True, description="Model departures from the mean day, with lags around whole days in place of every lag"
    )
    follow_level: bool = Field(
        True, description="Let the last known load, whatever its day type, correct each type's forecast"
    )
    history_days: int = Field(730, ge=14, description="Days on which the orders and coefficients are chosen")


def fit(known: Known, settings: ArmaSettings, prepared: State) -> State:
    hours = last_hours(known, settings.history_days)
    read_holidays = known.calendar.holiday[hours // HOURS] & np.isfinite(known.actual.ravel()[hours])
    state: State = {"holidays_apart": np.asarray(read_holidays.sum() >= _LEAST_HOLIDAYS * HOURS), "types": {}}
    for name, chosen in _by_type(state, known, hours):
        state["types"][name] = _fit_type(known, hours[chosen], settings)
    return state


def update(state: State, known: Known, settings: ArmaSettings) -> State:
    hours, types = last_hours(known, 1), dict(state["types"])
    for name, chosen in _by_type(state, known, hours):
        if name in types:
            own = hours[chosen]
            departures = known.load.ravel()[own] - _baseline(types[name], known, own)
            types[name] = {**types[name], "process": advance(types[name]["process"], departures)[0]}
    return {**state, "types": types}


def predict(state: State, known: Known, settings: ArmaSettings) -> np.ndarray:
    hours = hours_ahead(known)
    ahead = np.empty(len(hours))
    for name, chosen in _by_type(state, known, hours):
        # A type that the history never showed borrows the most common one.
        model = state["types"].get(name) or state["types"][min(state["types"])]
        ahead[chosen] = _baseline(model, known, hours[chosen]) + forecast(model["process"], int(chosen.sum()))
    return by_lead_day(known, ahead)


def _by_type(state: State, known: Known, hours: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    holiday = known.calendar.holiday[hours // HOURS] & state["holidays_apart"]
    types = np.where(holiday, _HOLIDAY, known.calendar.day_type.ravel()[hours])
    return ((str(kind), types == kind) for kind in np.unique(types))


def _usual_last_known(known: Known, days: int) -> np.ndarray:
    """For each weekday, the mean load at the hour of day with which an issue's known load ends."""
    last = last_hours(known, days)[HOURS - 1 :: HOURS]
    weekdays = known.calendar.weekday[last // HOURS]
    return np.bincount(weekdays, known.load.ravel()[last], 7) / np.bincount(weekdays, minlength=7).clip(1)


def _last_known(model: State, known: Known, hours: np.ndarray) -> np.ndarray:
    """How unusual the last known load was when each hour's day was tomorrow; for later days, how unusual it is now."""
    last = np.clip(hours // HOURS * HOURS - known.schedule.gap_hours() - 1, 0, known.known_hours - 1)
    return known.load.ravel()[last] - model["usual"][known.calendar.weekday[last // HOURS]]


def _baseline(model: State, known: Known, hours: np.ndarray) -> np.ndarray:
    return model["mean"][hours % HOURS] + model["slope"][hours % HOURS] * _last_known(model, known, hours)


def _fit_type(known: Known, hours: np.ndarray, settings: ArmaSettings) -> State:
    load, usual = known.load.ravel()[hours].astype(float), _usual_last_known(known, settings.history_days)
    model: State = {"mean": np.full(HOURS, load.mean()), "slope": np.zeros(HOURS), "usual": usual}
    last = _last_known(model, known, hours)
    hours_of_day = np.unique(hours % HOURS)
    for hour in hours_of_day:
        own = hours % HOURS == hour
        if (
            settings.follow_level
            and own.sum() >= _VALUES_PER_COEFFICIENT
            and last[own].std() > _ROUNDING * np.abs(usual).max()
        ):
            model["slope"][hour] = np.cov(last[own], load[own], ddof=0)[0, 1] / last[own].var()
        if settings.seasonal_lags or settings.follow_level:
            model["mean"][hour] = (load - model["slope"][hour] * last)[own].mean()
    departures, period = load - _baseline(model, known, hours), len(hours_of_day)
    read = np.isfinite(known.actual.ravel()[hours])
    # A forecast starts at the type's first hour after each issue.
    origins = np.flatnonzero(np.diff((hours - known.known_hours) // HOURS, prepend=-np.inf))
    ar, ma = min(
        _candidates(departures[read], period, settings),
        key=lambda candidate: _day_ahead_error(candidate[0], candidate[1], departures, read, origins, period),
    )
    return {**model, "process": start_process(ar, ma, departures[-_WARM_UP_DAYS * period :])}


def _candidates(series: np.ndarray, period: int, settings: ArmaSettings) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The AR and MA polynomials of each order that the series is long enough for and that comes out stable."""
    from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen

    yield np.ones(1), np.ones(1)
    if settings.seasonal_lags:
        orders = [
            sorted({1, 2, *(day * period + hour for day in range(1, days + 1) for hour in (0, 1, 2))})
            for days in (0, 1, 2, 5)
        ]
    else:
        orders = [list(range(1, order + 1)) for order in (2, period, period + 2, 2 * period + 2)]
    for ar_lags in orders:
        for ma_order in (0, 2):
            longest = ar_lags[-1] + period
            if len(series) - longest < _VALUES_PER_COEFFICIENT * (longest if ma_order else len(ar_lags)):
                continue
            if np.ptp(series) < 1e-9:
                return
            with warnings.catch_warnings(action="ignore"):
                found = hannan_rissanen(
                    series,
                    ar_lags,
                    ma_order,
                    demean=False,
                    initial_ar_order=longest if ma_order else None,
                    unbiased=False,
                ).parameters
            if has_stable_roots(found.ar_poly.coef) and has_stable_roots(found.ma_poly.coef):
                yield found.ar_poly.coef, found.ma_poly.coef


def _day_ahead_error(
    ar: np.ndarray, ma: np.ndarray, series: np.ndarray, read: np.ndarray, origins: np.ndarray, period: int
) -> float:
    """The mean absolute error over a day from each origin, raised for each coefficient as in Akaike's criterion."""
    from scipy.signal import lfilter

    def before(values: np.ndarray, count: int) -> np.ndarray:
        return np.pad(values, (count, 0))[origins + np.arange(count)[:, None]]

    shocks = lfilter(ar, ma, series)
    process = {"ar": ar, "ma": ma, "values": before(series, len(ar) - 1), "shocks": before(shocks, len(ma) - 1)}
    targets = np.pad(np.where(read, series, np.nan), (0, period), constant_values=np.nan)
    errors = np.abs(forecast(process, period) - targets[origins + np.arange(period)[:, None]])
    return float(np.nansum(errors)) * (1 + (np.count_nonzero(ar) + np.count_nonzero(ma)) / len(series))


MODEL = Model(ArmaSettings, fit, predict, update)
