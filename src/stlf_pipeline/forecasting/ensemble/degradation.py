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
from stlf_pipeline.series.weather import Doubt, WeatherGrid

_NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES.values()])
_WITHOUT_A_MEMBER = 1.2
_DAYS_LOOKED_BACK = 42
_DAYS_TO_ADAPT = 14  # the bands adapt by themselves to weather that has been missing this long
_RIDGE = 0.02  # against columns that move together, as several stations do


@dataclass(frozen=True)
class Conditions:
    """A row for each issue."""

    stale_hours: np.ndarray  # how much of the newest load was missing
    no_weather: np.ndarray  # [issues, leads] bool, at a site that has weather
    member_failed: np.ndarray  # bool
    doubts: np.ndarray  # [issues, leads, weather columns] of `Doubt`
    no_drivers: np.ndarray  # [issues, leads, drivers] bool

    def status(self, row: int, late: bool = False, fallback: bool = False) -> list[str]:
        """For each lead day, `ok` or what was degraded."""
        stale, fallback = late or self.stale_hours[row] > 0, fallback or self.member_failed[row]
        faults = (
            {
                "stale_load": stale,
                "no_weather": lacks,
                "partial_weather": Doubt.MISSING in doubts,
                "doubtful_weather": Doubt.CONVERTED in doubts or Doubt.UNHEARD_OF in doubts,
                "no_drivers": drivers.any(),
                "fallback": fallback,
            }
            for lacks, doubts, drivers in zip(self.no_weather[row], self.doubts[row], self.no_drivers[row], strict=True)
        )
        return ["+".join(name for name, present in fault.items() if present) or "ok" for fault in faults]


def widen_hourly(forecasts: Forecasts, features: Features, member_failed: np.ndarray) -> tuple[Forecasts, Conditions]:
    schedule, weather = features.schedule, features.weather
    tomorrows, leads = _tomorrows(forecasts, features.first_day), np.array(schedule.leads)
    known_hours = tomorrows * HOURS - schedule.gap_hours()
    stale_hours = _trailing_gap(np.isfinite(features.actual).ravel())[known_hours - 1]
    no_weather = ~weather.present[weather.layer(leads), tomorrows[:, None] - 1 + leads] & bool(weather.columns)
    doubts = _doubts(weather, leads, tomorrows[:, None] - 1 + leads)
    conditions = Conditions(np.where(stale_hours > SHORT_GAP_HOURS, stale_hours, 0), no_weather, member_failed, *doubts)
    return _widen(forecasts, conditions, features.load, known_hours // HOURS, weather), conditions


def widen_daily(
    forecasts: Forecasts, features: DailyFeatures, member_failed: np.ndarray
) -> tuple[Forecasts, Conditions]:
    tomorrows, ahead = _tomorrows(forecasts, features.first_day), np.arange(features.days)
    whole_days = (tomorrows * HOURS - features.schedule.gap_hours()) // HOURS
    stale_hours = HOURS * _trailing_gap(np.isfinite(features.actual).any(axis=1))[whole_days - 1]
    no_weather = ~features.has_weather[features.layers[ahead + 2], tomorrows[:, None] + ahead]
    doubts = _doubts(features.weather, ahead + 1, tomorrows[:, None] + ahead)
    conditions = Conditions(stale_hours, no_weather & features.site_has_weather, member_failed, *doubts)
    return _widen(forecasts, conditions, np.nan_to_num(features.values), whole_days, features.weather), conditions


def with_more_spread(values: np.ndarray, quantiles: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The quantiles with an independent normal error added, whose standard deviation is `deviation`."""
    offsets = quantiles - values[..., None]
    wider = np.sign(_NORMAL_SCORES) * np.hypot(offsets, _NORMAL_SCORES * deviation[..., None])
    return np.sort(np.where(deviation[..., None] > 0, values[..., None] + wider, quantiles), axis=-1)


def _doubts(weather: WeatherGrid, leads: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return weather.doubts_at(leads, rows), weather.driver_doubts_at(leads, rows) == Doubt.MISSING


def _tomorrows(forecasts: Forecasts, first_day: int) -> np.ndarray:
    return forecasts.first_issue - first_day + np.arange(len(forecasts.values))


def _trailing_gap(read: np.ndarray) -> np.ndarray:
    places = np.arange(len(read))
    return places - np.maximum.accumulate(np.where(read, places, -1))


def _widen(
    forecasts: Forecasts, conditions: Conditions, history: np.ndarray, whole_days: np.ndarray, weather: WeatherGrid
) -> Forecasts:
    assert forecasts.quantiles is not None
    # Load that is a day late makes a day-ahead forecast a two-day one; the loss levels off within a week.
    factor = (1 + 2 * np.minimum(conditions.stale_hours / HOURS, 7)) ** 0.3
    factor = (factor * np.where(conditions.member_failed, _WITHOUT_A_MEMBER, 1))[:, None, None, None]
    centre = forecasts.values[..., None]
    quantiles = np.where(factor > 1, centre + factor * (forecasts.quantiles - centre), forecasts.quantiles)
    blind = np.zeros(forecasts.values.shape)
    for row in np.flatnonzero(conditions.no_weather.any(axis=1)):
        day_to_day = _day_to_day(history[max(0, whole_days[row] - _DAYS_LOOKED_BACK) : whole_days[row]])
        days_blind = np.minimum(np.cumsum(conditions.no_weather[row]), 3) * conditions.no_weather[row]
        unadapted = weather.present[0, max(0, whole_days[row] - _DAYS_TO_ADAPT) : whole_days[row]].mean()
        blind[row] = np.sqrt(days_blind * unadapted)[:, None] * day_to_day
    stood_in = (conditions.doubts >= Doubt.MISSING) & ~conditions.no_weather[..., None]
    for row, lead in np.argwhere(stood_in.any(axis=-1)):
        days, lacking = np.arange(max(0, whole_days[row] - _DAYS_LOOKED_BACK), whole_days[row]), stood_in[row, lead]
        had_them = (weather.doubts_at(np.array(1), days[-_DAYS_TO_ADAPT:])[:, lacking] < Doubt.MISSING).mean()
        blind[row, lead] = np.sqrt(had_them) * _effect_of(
            lacking, history[days], weather.values[weather.layer(np.array(0)), days]
        )
    for row, lead in np.argwhere(conditions.no_drivers.any(axis=-1)):
        days = np.arange(max(0, whole_days[row] - _DAYS_LOOKED_BACK), whole_days[row])
        unknown = _effect_of_drivers(conditions.no_drivers[row, lead], history[days], weather, days)
        blind[row, lead] = np.hypot(blind[row, lead], unknown)
    return replace(forecasts, quantiles=with_more_spread(forecasts.values, quantiles, blind))


def _day_to_day(load: np.ndarray) -> np.ndarray:
    """How far load moves from one day to the next beyond the weekly pattern: what its inputs would have told."""
    return np.sqrt(np.mean(_moves(load) ** 2, axis=0) / 2)


def _effect_of_drivers(lacking: np.ndarray, load: np.ndarray, weather: WeatherGrid, days: np.ndarray) -> np.ndarray:
    assert weather.drivers is not None
    # The newest day may not be settled, so every day is taken as an issue during it knew it.
    values = weather.drivers.values[weather.drivers.layer(np.array(0)), days][..., lacking]
    if np.isnan(values).any():
        return _day_to_day(load)
    columns = np.concatenate([weather.values[weather.layer(np.array(0)), days, :, :1], values], axis=-1)
    return _effect_of(np.arange(columns.shape[-1]) > 0, load, columns)


def _moves(values: np.ndarray) -> np.ndarray:
    return np.diff(values[7:] - values[:-7], axis=0)


def _effect_of(lacking: np.ndarray, load: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """[slots]: how far the `lacking` columns have lately moved the load, beyond what the temperature tells of them.

    `load` is [days, slots], and `columns` is [days, 24, columns]. Slots that are not hours go with the day's means.
    """
    if load.shape[1] != HOURS:
        columns = columns.mean(axis=1, keepdims=True)
    centred = (columns - columns.mean(axis=0)).astype(float)
    temperature, others = centred[..., :1], centred[..., lacking]
    others = others - temperature * (others * temperature).sum(axis=0) / ((temperature**2).sum(axis=0) + 1e-9)
    inputs = np.concatenate([temperature, others], axis=-1)
    inputs /= inputs.std(axis=0) + 1e-6
    moves = _moves(inputs).swapaxes(0, 1)
    gram = moves.mT @ moves + _RIDGE * len(load) * np.eye(inputs.shape[-1])
    slopes = np.linalg.solve(gram, moves.mT @ _moves(load).T[..., None])[..., 0]
    return (inputs * slopes)[..., 1:].sum(axis=-1).std(axis=0)
