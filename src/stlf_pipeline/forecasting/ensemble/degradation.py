"""What an issue lacked, and how much wider its bands have to be for that."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from stlf_pipeline.features.daily.known import DailyFeatures
from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import SHORT_GAP_HOURS

_NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES.values()])
_WITHOUT_A_MEMBER = 1.2
_DAYS_LOOKED_BACK = 42
_DAYS_TO_ADAPT = 14  # the bands adapt by themselves to weather that has been missing this long


@dataclass(frozen=True)
class Conditions:
    """A row for each issue."""

    stale_hours: np.ndarray  # how much of the newest load was missing
    no_weather: np.ndarray  # [issues, leads] bool, at a site that has weather
    member_failed: np.ndarray  # bool

    def status(self, row: int, late: bool = False, fallback: bool = False) -> list[str]:
        """For each lead day, `ok` or what was degraded."""
        stale, fallback = late or self.stale_hours[row] > 0, fallback or self.member_failed[row]
        faults = ({"stale_load": stale, "no_weather": lacks, "fallback": fallback} for lacks in self.no_weather[row])
        return ["+".join(name for name, present in fault.items() if present) or "ok" for fault in faults]


def widen_hourly(forecasts: Forecasts, features: Features, member_failed: np.ndarray) -> tuple[Forecasts, Conditions]:
    schedule, weather = features.schedule, features.weather
    tomorrows, leads = _tomorrows(forecasts, features.first_day), np.array(schedule.leads)
    known_hours = tomorrows * HOURS - schedule.gap_hours()
    stale_hours = _trailing_gap(np.isfinite(features.actual).ravel())[known_hours - 1]
    no_weather = ~weather.present[weather.layer(leads), tomorrows[:, None] - 1 + leads] & bool(weather.columns)
    conditions = Conditions(np.where(stale_hours > SHORT_GAP_HOURS, stale_hours, 0), no_weather, member_failed)
    return _widen(forecasts, conditions, features.load, known_hours // HOURS, weather.present[0]), conditions


def widen_daily(
    forecasts: Forecasts, features: DailyFeatures, member_failed: np.ndarray
) -> tuple[Forecasts, Conditions]:
    tomorrows, ahead = _tomorrows(forecasts, features.first_day), np.arange(features.days)
    whole_days = (tomorrows * HOURS - features.schedule.gap_hours()) // HOURS
    stale_hours = HOURS * _trailing_gap(np.isfinite(features.actual).any(axis=1))[whole_days - 1]
    no_weather = ~features.has_weather[features.layers[ahead + 2], tomorrows[:, None] + ahead]
    conditions = Conditions(stale_hours, no_weather & features.site_has_weather, member_failed)
    return _widen(
        forecasts, conditions, np.nan_to_num(features.values), whole_days, features.has_weather[0]
    ), conditions


def with_more_spread(values: np.ndarray, quantiles: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The quantiles with an independent normal error added, whose standard deviation is `deviation`."""
    offsets = quantiles - values[..., None]
    wider = np.sign(_NORMAL_SCORES) * np.hypot(offsets, _NORMAL_SCORES * deviation[..., None])
    return np.sort(np.where(deviation[..., None] > 0, values[..., None] + wider, quantiles), axis=-1)


def _tomorrows(forecasts: Forecasts, first_day: int) -> np.ndarray:
    return forecasts.first_issue - first_day + np.arange(len(forecasts.values))


def _trailing_gap(read: np.ndarray) -> np.ndarray:
    places = np.arange(len(read))
    return places - np.maximum.accumulate(np.where(read, places, -1))


def _widen(
    forecasts: Forecasts, conditions: Conditions, history: np.ndarray, whole_days: np.ndarray, had_weather: np.ndarray
) -> Forecasts:
    assert forecasts.quantiles is not None
    # Load that is a day late makes a day-ahead forecast a two-day one; the loss levels off within a week.
    factor = (1 + 2 * np.minimum(conditions.stale_hours / HOURS, 7)) ** 0.3
    factor = (factor * np.where(conditions.member_failed, _WITHOUT_A_MEMBER, 1))[:, None, None, None]
    centre = forecasts.values[..., None]
    quantiles = np.where(factor > 1, centre + factor * (forecasts.quantiles - centre), forecasts.quantiles)
    blind = np.zeros(forecasts.values.shape)
    for row in np.flatnonzero(conditions.no_weather.any(axis=1)):
        recent = history[max(0, whole_days[row] - _DAYS_LOOKED_BACK) : whole_days[row]]
        # How far load moves from one day to the next beyond the weekly pattern: mostly what weather would have told.
        day_to_day = np.sqrt(np.mean(np.diff(recent[7:] - recent[:-7], axis=0) ** 2, axis=0) / 2)
        days_blind = np.minimum(np.cumsum(conditions.no_weather[row]), 3) * conditions.no_weather[row]
        unadapted = had_weather[max(0, whole_days[row] - _DAYS_TO_ADAPT) : whole_days[row]].mean()
        blind[row] = np.sqrt(days_blind * unadapted)[:, None] * day_to_day
    return replace(forecasts, quantiles=with_more_spread(forecasts.values, quantiles, blind))
