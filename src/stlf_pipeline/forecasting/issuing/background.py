"""What a forecaster holds a forecast against: its weather, the day under way, and past days that were like it."""

from dataclasses import dataclass

import numpy as np

from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import HOURS

_SIMILAR_DAYS = 4
# What each difference counts for, beside one of 1 °C at every hour.
_A_DEGREE_THE_DAY_BEFORE, _A_MONTH_IN_SEASON, _A_YEAR_AGO, _ANOTHER_KIND_OF_DAY = 0.4, 0.7, 0.5, 100.0
_YEAR = 365.25


@dataclass(frozen=True)
class Background:
    temperature: np.ndarray  # [2, 24] °C today and tomorrow; NaN without weather
    load_today: np.ndarray  # [24] MW, as far as it has been read
    similar_days: np.ndarray  # day numbers, the most similar first
    similar_load: np.ndarray  # [days, 24] MW
    similar_values: np.ndarray  # [days, 4]: peak, energy, lowest and highest temperature
    similar_holiday: np.ndarray


def background_of(data: SeriesData, calendar: Calendar, issue: int) -> Background:
    grid, weather, tomorrow = data.grid, data.weather, issue - data.grid.first_day
    rows = np.arange(tomorrow + 1)
    layers = weather.layer(rows - tomorrow + 1)
    temperature = np.where(weather.present[layers, rows, None], weather.values[..., 0][layers, rows], np.nan)
    whole_days = (tomorrow * HOURS - grid.schedule.gap_hours()) // HOURS
    past = np.flatnonzero(np.isfinite(grid.peak[:whole_days]) | np.isfinite(grid.energy[:whole_days]))
    distance = _distance(temperature, calendar, past, tomorrow)
    nearest = past[np.argsort(distance, kind="stable")[: min(_SIMILAR_DAYS, int(np.isfinite(distance).sum()))]]
    values = (
        grid.peak[nearest],
        grid.energy[nearest],
        temperature[nearest].min(axis=1),
        temperature[nearest].max(axis=1),
    )
    return Background(
        temperature[-2:],
        grid.hourly[tomorrow - 1],
        grid.first_day + nearest,
        grid.hourly[nearest],
        np.column_stack(values),
        calendar.holiday[nearest],
    )


def _distance(temperature: np.ndarray, calendar: Calendar, past: np.ndarray, tomorrow: int) -> np.ndarray:
    """NaN for a day that lacks the weather to compare it by."""
    years = (tomorrow - past) / _YEAR
    distance = _A_MONTH_IN_SEASON * 12 * np.abs(years - years.round()) + _A_YEAR_AGO * years
    other_kind = calendar.holiday[past] != calendar.holiday[tomorrow]
    if not calendar.holiday[tomorrow]:
        other_kind |= (calendar.day_type[past] != calendar.day_type[tomorrow]).any(axis=1)
    if np.isfinite(temperature[tomorrow]).all():
        means = temperature.mean(axis=1)
        distance += np.sqrt(((temperature[past] - temperature[tomorrow]) ** 2).mean(axis=1))
        distance += _A_DEGREE_THE_DAY_BEFORE * np.nan_to_num(
            np.abs(means[np.maximum(past - 1, 0)] - means[tomorrow - 1])
        )
    return distance + _ANOTHER_KIND_OF_DAY * other_kind
