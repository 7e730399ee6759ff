"""Stand-ins for the hours, stations and columns that a day lacks, from earlier days and from what the day has.

A column is [layers, days, 24], with NaN for what was not read.
"""

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.filling import fill_forecast_weather, fill_weather
from stlf_pipeline.series.weather.grid import known_before, running_mean

_HALF_LIFE = 10  # days
_LEAST_DAYS = 7
_LONGEST_STRAIGHT, _LONGEST_INTERPOLATION = 2, 6  # missing hours in a row
_STILL = 0.05  # of the liveliest hour's spread: such an hour, like radiation's at night, tells nothing of the others
_LEAST_SWING = 2.0  # °C between the usual day's coldest and warmest hour, for a day with none to be a daily mean
_DAYS_TO_JOIN = 28  # a station counts fully once it was read on half of them
_LEAST_WEIGHT = 1e-6  # a new station counts where no other is read
_PRIOR_VARIANCE = 1.0  # °C²: while the temperature has varied less than this, a slope on it stays near its prior


def interpolate_within_days(column: np.ndarray) -> np.ndarray:
    """Bridge short gaps: the shortest with a line, the others by the departure from the usual day's course."""
    read = np.isfinite(column)
    partial = np.argwhere(read.any(axis=-1) & ~read.all(axis=-1))
    if not len(partial):
        return column
    whole_days = np.where(read[0].all(axis=-1, keepdims=True), column[0], np.nan)
    usual, square = (_usual(values, len(column), _LEAST_DAYS) for values in (whole_days, whole_days**2))
    spread = np.sqrt(np.maximum(square - usual**2, 0))
    filled, hours = column.copy(), np.arange(HOURS)
    for day in map(tuple, partial):
        values, known = column[day], read[day]
        longest_gap = np.diff(hours[known], prepend=-1, append=HOURS).max() - 1
        if longest_gap > _LONGEST_INTERPOLATION:
            continue
        telling = known & (spread[day] > _STILL * spread[day].max())
        if longest_gap > _LONGEST_STRAIGHT and telling.any():
            departures = np.interp(hours, hours[telling], (values - usual[day])[telling] / spread[day][telling])
            filled[day] = np.where(known, values, usual[day] + departures * spread[day])
        else:
            filled[day] = np.interp(hours, hours[known], values[known])
    return filled


def with_daily_course(temperature: np.ndarray) -> np.ndarray:
    """Give the usual course to a day that has only its mean, after days that had their hours."""
    flat = np.ptp(temperature, axis=-1, keepdims=True) == 0
    if not flat.any():
        return temperature
    usual = _usual(temperature[0], len(temperature), _LEAST_DAYS)
    lacking = flat & (np.ptp(usual, axis=-1, keepdims=True) > _LEAST_SWING)
    return np.where(lacking, temperature + usual - usual.mean(axis=-1, keepdims=True), temperature)


def mean_of_stations(stations: np.ndarray) -> np.ndarray:
    """From [layers, days, 24, stations]. The mean does not move because a cold station is missing, or has just come."""
    read = np.isfinite(stations)
    mean = _mean_of_read(stations, read)
    days_read = read[0].any(axis=1)
    lately = pd.DataFrame(days_read).rolling(_DAYS_TO_JOIN, min_periods=1).mean().to_numpy()
    weights = read * np.clip(np.nan_to_num(2 * known_before(lately, len(stations))), _LEAST_WEIGHT, 1)[:, :, None]
    if not (uneven := np.ptp(weights, axis=-1) > 0).any():
        return mean
    complete = (read[0] == np.maximum.accumulate(days_read)[:, None]).all(axis=-1, keepdims=True)
    offsets = _usual(np.where(complete, stations[0] - mean[0, ..., None], np.nan), len(stations))
    return np.where(uneven, _mean_of_read(stations - np.nan_to_num(offsets), weights), mean)


def fill_from_earlier_days(column: np.ndarray) -> np.ndarray:
    """A lead that no forecast reaches has no days of its own to be filled from."""
    filled = [fill_weather(column[0])]
    for layer in column[1:]:
        filled.append(fill_forecast_weather(layer, filled))
    return np.stack(filled)


def fill_from_temperature(column: np.ndarray, temperature: np.ndarray, is_station: bool) -> np.ndarray:
    """Fill with the hour's usual value, moved as it has lately moved with the mean temperature, which is whole."""
    own, guide = column[0], np.where(np.isnan(column[0]), np.nan, temperature[0])
    usual, usual_guide, product, square = (_usual(x, len(column)) for x in (own, guide, own * guide, guide**2))
    covariance, variance = product - usual * usual_guide, square - usual_guide**2
    slope = (covariance + _PRIOR_VARIANCE * is_station) / (variance + _PRIOR_VARIANCE)
    stand_in = usual + slope * (temperature - usual_guide)
    if is_station:
        return np.where(np.isnan(column), np.where(np.isnan(stand_in), temperature, stand_in), column)
    lowest, highest = (known_before(extreme.accumulate(own), len(column)) for extreme in (np.fmin, np.fmax))
    return np.where(np.isnan(column), np.nan_to_num(np.clip(stand_in, lowest, highest)), column)


def _usual(settled: np.ndarray, layers: int, least_days: int = 1) -> np.ndarray:
    return known_before(running_mean(settled, _HALF_LIFE, least_days), layers)


def _mean_of_read(stations: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total = weights.sum(axis=-1)
    return np.nansum(stations * weights, axis=-1) / np.where(total > 0, total, np.nan)
