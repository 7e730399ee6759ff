"""Correct weather forecasts by their own record against the observations that followed them.

For each column, lead and hour, a ridge regression foretells the forecast's error from the forecasts of the hours
around it, which shows a feed that runs early or too flat, and from the newest errors that the issue knew.
"""

from dataclasses import dataclass, replace

import numpy as np

from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, Column, Table, dates, numbered
from stlf_pipeline.series.weather.building import coarser_as_instants, read_layers
from stlf_pipeline.series.weather.grid import SETTLED_LEAD, WeatherGrid, known_before, running_mean
from stlf_pipeline.series.weather.stand_ins import interpolate_within_days

_NEARBY_HOURS = np.array([-3, -2, -1, 1, 2, 3])
_FORGETTING = 0.993  # a day
_PENALTY = 20.0  # °C² × days
_BORROWED = 0.5  # of an hour's evidence, by the hour beside it
_HALF_LIFE = 7  # days, of the recent mean error
_LARGEST_ERROR = 10.0  # °C: one faulty day must not bend the correction for months
_DAYS_BETWEEN_FITS, _DAYS_FITTED_DAILY = 7, 28
_LONGEST_LEAD = 7
_EXACT = 1e-4  # °C
_CONVINCING, _HALF_LIFE_OF_TRUST = 0.3, 45  # the share of squared error that it must have removed, over days


@dataclass(frozen=True)
class WeatherCorrection:
    """Arrays are [leads from 0 on, days, 24], in °C, and NaN where no forecast stood for the hour."""

    first_day: int
    forecast: np.ndarray
    correction: np.ndarray  # what is added to it
    observed: np.ndarray  # [days, 24]

    def tables(self) -> list[Table]:
        cell = "lead_day date hour"
        keys = [dates(self.first_day, len(self.observed)), HOUR, numbered("lead_day", len(self.forecast))]
        columns = [Column(name, getattr(self, name), cell) for name in ("forecast", "correction")]
        return [Table(cell, keys, [*columns, Column("observed", self.observed, "date hour")])]


def learn_correction(
    readings: Readings, first_day: int, days: int, timezone: str, schedule: Schedule, last_lead: int
) -> WeatherCorrection | None:
    """None unless the weather holds forecasts, and observations of the same hours."""
    if "issued_at" not in readings.table:
        return None
    is_forecast = readings.table.issued_at < readings.table.timestamp
    given = readings.table[readings.temperature_columns].notna().groupby(is_forecast).any()
    if len(given) < 2 or not (stations := list(given.columns[given.all()])):
        return None
    table = coarser_as_instants(readings.table[["timestamp", "minutes", "issued_at"]])
    table["temperature"] = readings.table[stations].mean(axis=1, skipna=False)
    forecasts, (observed, seen_today) = (
        read_layers(rows, first_day, days, timezone, schedule, lead)["temperature"]
        for rows, lead in ((table[is_forecast], min(last_lead, _LONGEST_LEAD)), (table[~is_forecast], 0))
    )
    forecasts = interpolate_within_days(forecasts)[-SETTLED_LEAD:]
    forecasts[np.ptp(forecasts, axis=-1) == 0] = np.nan  # a daily mean, whose course is not the feed's
    if np.isnan(misses(forecasts, observed)).all():
        return None
    corrections = np.stack(
        [_correction(forecasts, lead, observed, seen_today, first_day) for lead in range(len(forecasts))]
    )
    forecasts[0, np.isfinite(seen_today)] = np.nan
    corrections[np.isnan(forecasts)] = np.nan
    return WeatherCorrection(first_day, *(values.astype(np.float32) for values in (forecasts, corrections, observed)))


def misses(forecast: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """NaN on a day with no error at all: there, observations stood in for a forecast that was not kept."""
    errors = observed - forecast
    return np.where((np.abs(errors) > _EXACT).any(axis=-1, keepdims=True), errors, np.nan)


def corrected(weather: WeatherGrid, correction: WeatherCorrection | None) -> WeatherGrid:
    """The mean temperature and each station move alike."""
    if correction is None:
        return weather
    added = np.zeros(weather.values.shape[:-1], np.float32)
    added[-SETTLED_LEAD:][: len(correction.correction)] = np.nan_to_num(correction.correction)
    values = weather.values.copy()
    values[..., : weather.temperatures] += added[..., None]
    return replace(weather, values=values, correction=added)


def as_issued(weather: WeatherGrid) -> WeatherGrid:
    if weather.correction is None:
        return weather
    values = weather.values.copy()
    values[..., : weather.temperatures] -= weather.correction[..., None]
    return replace(weather, values=values, correction=None)


def _correction(
    forecasts: np.ndarray, lead: int, observed: np.ndarray, seen_today: np.ndarray, first_day: int
) -> np.ndarray:
    """[days, 24]. A day that is forecast at `lead` learns from the days that were over by its issue."""
    errors = np.clip(misses(forecasts[lead], observed), -_LARGEST_ERROR, _LARGEST_ERROR)
    correction, delay = np.zeros(errors.shape), lead - SETTLED_LEAD
    scored = np.flatnonzero(np.isfinite(errors).any(axis=1))
    if not len(scored):
        return correction
    inputs = _inputs(forecasts[lead], errors, seen_today - forecasts[0], lead)
    known = (inputs * np.isfinite(errors)[..., None]).swapaxes(0, 1)
    both = np.concatenate([known, np.nan_to_num(errors).T[..., None]], axis=-1)
    ends = scored[(np.arange(len(scored)) < _DAYS_FITTED_DAILY) | ((first_day + scored) % _DAYS_BETWEEN_FITS == 0)] + 1
    nearness = _BORROWED ** np.abs(np.arange(HOURS)[:, None] - np.arange(HOURS))
    nearness /= nearness.sum(axis=1, keepdims=True)
    products = np.zeros((HOURS, inputs.shape[-1], both.shape[-1]))
    for start, end, until in zip([scored[0], *ends], ends, [*ends[1:], len(errors)], strict=False):
        fading = _FORGETTING ** np.arange(end - start)[::-1, None]
        products = _FORGETTING ** (end - start) * products + (fading * known[:, start:end]).mT @ both[:, start:end]
        shared = np.tensordot(nearness, products, axes=1)
        slopes = np.linalg.solve(shared[..., :-1] + _PENALTY * np.eye(inputs.shape[-1]), shared[..., -1:])[..., 0]
        served = slice(end - 1 + delay, until - 1 + delay)
        correction[served] = (inputs[served] * slopes).sum(axis=-1)
    correction = np.clip(correction, -_LARGEST_ERROR, _LARGEST_ERROR)
    return correction * _trust(errors, correction, delay)[:, None]


def _trust(errors: np.ndarray, correction: np.ndarray, delay: int) -> np.ndarray:
    """[days], from 0 to 1. A good feed is left alone, as a correction that gains nothing only adds noise."""
    squares = np.stack([(errors - correction) ** 2, errors**2], axis=-1)
    left, before = known_before(running_mean(squares, _HALF_LIFE_OF_TRUST), 1, delay - 1)[0].transpose(2, 0, 1)
    removed = np.nansum(before - left, axis=1) / np.maximum(np.nansum(before, axis=1), 1e-9)
    return np.clip(removed / _CONVINCING, 0, 1)


def _inputs(forecast: np.ndarray, errors: np.ndarray, errors_today: np.ndarray, lead: int) -> np.ndarray:
    """[days, 24, inputs], zero where unknown. `errors_today` are those that an issue knew of its own day."""

    def earlier(values: np.ndarray, days: int) -> np.ndarray:
        return known_before(values, 1, days - 1)[0] if days else values

    nearby = forecast[:, np.clip(np.arange(HOURS) + _NEARBY_HOURS[:, None], 0, HOURS - 1)].swapaxes(0, 1)
    errors_today = np.clip(errors_today, -_LARGEST_ERROR, _LARGEST_ERROR)
    read = np.isfinite(errors_today)
    last = errors_today[np.arange(len(read)), HOURS - 1 - read[:, ::-1].argmax(axis=1), None]
    mean = np.nansum(errors_today, axis=1, keepdims=True) / np.maximum(read.sum(axis=1, keepdims=True), 1)
    over = lead - SETTLED_LEAD
    columns = [
        np.full(forecast.shape, 3.0),
        *(nearby - forecast),
        (forecast - earlier(running_mean(forecast, _HALF_LIFE), 1)) / 3,
        (forecast - forecast.mean(axis=1, keepdims=True)) / 3,
        *(earlier(today, lead) for today in (last, mean)),
        *(earlier(past, over) for past in (errors, running_mean(errors, _HALF_LIFE))),
    ]
    return np.nan_to_num(np.stack(np.broadcast_arrays(*columns), axis=-1))
