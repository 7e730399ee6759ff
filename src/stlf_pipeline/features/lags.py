"""For each target day, the load and weather that were known when it was forecast at a given lead."""

import numpy as np

from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import WeatherGrid

LOAD_DAYS = 14
RECENT_HOURS = 8 * HOURS
WEATHER_DAYS = 8
OTHER_WEATHER_DAYS = 2

Examples = dict[str, np.ndarray]


def load_lags(load: np.ndarray, schedule: Schedule, lead: int) -> Examples:
    """From `load` with its gaps filled, a row for each target day:

    - `load` [14, 24]: 1 to 14 days back. An hour not yet known holds the newest known load of that hour of the day.
    - `recent` [192]: the last known hours, oldest first.
    """
    gap = schedule.gap_hours(lead)
    back = np.arange(HOURS) - HOURS * np.arange(1, LOAD_DAYS + 1)[:, None]
    back -= HOURS * np.maximum(0, (back + gap) // HOURS + 1)
    return {"load": _from_each_day(load, back), "recent": _from_each_day(load, np.arange(-RECENT_HOURS, 0) - gap)}


def weather_lags(weather: WeatherGrid, lead: int | None) -> Examples:
    """A row for each target day, as known at that lead, or with `None` once the day was over:

    - `temperature` [8, 24]: the target day, then 1 to 7 days back.
    - `other_weather` [2, 24, columns]: single stations, humidity and so on, on the target day and the day before.
    - `has_weather`: whether the target day's temperature is real.
    """
    back = np.arange(WEATHER_DAYS)
    days = np.maximum(np.arange(weather.values.shape[1])[:, None] - back, 0)
    layers = np.zeros_like(back) if lead is None else weather.layer(lead - back)
    near = slice(OTHER_WEATHER_DAYS)
    return {
        "temperature": weather.values[..., 0][layers, days],
        "other_weather": weather.values[..., 1:][layers[near], days[:, near]],
        "has_weather": weather.present[layers[0]],
    }


def _from_each_day(grid: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The values so many `hours` from each day's start. Hours before the grid's start take the first day's value."""
    days_before = -(int(hours.min()) // HOURS)
    padded = np.pad(grid.astype(np.float32), ((days_before, 0), (0, 0)), "edge").ravel()
    around_each_day = np.lib.stride_tricks.sliding_window_view(padded, (days_before + 1) * HOURS)[::HOURS]
    return around_each_day[:, hours + days_before * HOURS]
