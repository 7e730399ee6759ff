"""For some target days, the load and weather that were known when each was forecast at a given lead."""

import numpy as np

from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import SETTLED_LEAD, Doubt, DriverGrid, WeatherGrid
from stlf_pipeline.series.weather.sun import sunshine

LOAD_DAYS = 14
RECENT_HOURS = 8 * HOURS
WEATHER_DAYS = 8
OTHER_WEATHER_DAYS = 2

Examples = dict[str, np.ndarray]


def load_lags(load: np.ndarray, schedule: Schedule, lead: int, rows: np.ndarray) -> Examples:
    """From `load` with its gaps filled, a row for each target day:

    - `load` [14, 24]: 1 to 14 days back. An hour not yet known holds the newest known load of that hour of the day.
    - `recent` [192]: the last known hours, oldest first.
    """

    def from_each_day(hours: np.ndarray) -> np.ndarray:
        places = np.add.outer(rows * HOURS, hours)
        return load.take(np.where(places < 0, places % HOURS, places))  # before the start, the first day repeats

    gap = schedule.gap_hours(lead)
    back = np.arange(HOURS) - HOURS * np.arange(1, LOAD_DAYS + 1)[:, None]
    back -= HOURS * np.maximum(0, (back + gap) // HOURS + 1)
    return {"load": from_each_day(back), "recent": from_each_day(np.arange(-RECENT_HOURS, 0) - gap)}


def weather_lags(weather: WeatherGrid, lead: int | np.ndarray, rows: np.ndarray, hindsight: np.ndarray) -> Examples:
    """A row for each target day, as known at its lead. One with `hindsight` and no forecast has the weather that came.

    - `temperature` [8, 24]: the target day, then 1 to 7 days back.
    - `other_weather` [2, 24, columns]: single stations, humidity and so on, on the target day and the day before.
    - `has_weather`: whether the target day's temperature is real.
    - `sunshine` [2 or 0, 24]: the target day's radiation and its clear-sky course, if the weather has radiation.
    """
    leads = np.where(hindsight & ~weather.present[weather.layer(np.asarray(lead)), rows], SETTLED_LEAD, lead)
    back, near = np.arange(WEATHER_DAYS), slice(OTHER_WEATHER_DAYS)
    days, layers = np.maximum(rows[:, None] - back, 0), weather.layer(leads[:, None] - back)
    return {
        "temperature": weather.values[..., 0][layers, days],
        "other_weather": weather.values[..., 1:][layers[:, near], days[:, near]],
        "has_weather": weather.present[layers[:, 0], rows],
        "sunshine": sunshine(weather, leads, rows).swapaxes(0, 1),
    }


def drivers_on(
    drivers: DriverGrid | None, leads: int | np.ndarray, rows: np.ndarray, hindsight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[drivers, days, 24], and the days with a stand-in. With `hindsight`, a value that came late is used."""
    if drivers is None:
        return np.zeros((0, len(rows), HOURS)), np.zeros(len(rows), bool)
    columns, layers = np.arange(len(drivers.columns))[:, None], drivers.layer(np.asarray(leads))
    came_late = hindsight & (drivers.doubts[layers, rows, columns] == Doubt.MISSING)
    layers = np.where(came_late, drivers.layer(np.array(SETTLED_LEAD)), layers)
    values = drivers.values[layers, rows, :, columns].astype(float)
    stood_in = (drivers.doubts[layers, rows, columns] == Doubt.MISSING) & np.isfinite(values).all(axis=-1)
    return values, stood_in.any(axis=0)
