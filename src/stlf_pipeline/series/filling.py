"""Stand-ins for missing hours, so that a model's inputs are whole. Each depends on earlier hours alone."""

from collections.abc import Callable

import numpy as np

from stlf_pipeline.series.clock import HOURS

# How much of the last reading's departure from the usual is left after one more missing hour.
_PERSISTENCE = 0.98
_USUAL_DAYS = 14


def fill_load(load: np.ndarray) -> np.ndarray:
    """Fill with the load of a week earlier, moved to meet the last reading."""
    return _fill(load, lambda past: past[-7] if len(past) >= 7 else past[-1])


def fill_weather(weather: np.ndarray) -> np.ndarray:
    """Fill with the mean day of the last two weeks, moved to meet the last reading."""
    return _fill(weather, lambda past: past[-_USUAL_DAYS:].mean(axis=0))


def fill_forecast_weather(weather: np.ndarray, nearer: list[np.ndarray]) -> np.ndarray:
    """Fill one lead's weather as `fill_weather` would, from what the same issue knew of the days before.

    `nearer` holds each shorter lead's filled weather, from the settled one on.
    """
    before = np.full((_USUAL_DAYS, *weather.shape), np.nan)
    for back in range(1, _USUAL_DAYS + 1):
        before[back - 1, back:] = nearer[max(len(nearer) - back, 0)][:-back]
    days = np.isfinite(before).sum(axis=0)
    usual = np.nansum(before, axis=0) / np.where(days > 0, days, np.nan)
    missing, hours = np.isnan(weather), np.arange(1, HOURS + 1)
    departures = np.column_stack([before[0, :, -1] - usual[:, -1], weather - usual])
    last_read = np.maximum.accumulate(np.where(missing, 0, hours), axis=1)
    stand_in = usual + np.take_along_axis(departures, last_read, axis=1) * _PERSISTENCE ** (hours - last_read)
    return np.where(missing, stand_in, weather)


def _fill(values: np.ndarray, usual_day: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Days before the first reading stay NaN."""
    filled = values.copy()
    missing = np.isnan(values)
    if missing.all():
        return filled
    first = int(np.argmin(missing.all(axis=1)))
    hours = np.arange(HOURS)
    filled[first] = np.interp(hours, hours[~missing[first]], values[first, ~missing[first]])

    def usual(day: int) -> np.ndarray:
        return usual_day(filled[first:day]) if day > first else filled[first]

    for day in (first + 1 + np.flatnonzero(missing[first + 1 :].any(axis=1))).tolist():
        expected = usual(day)
        departures = np.append(filled[day - 1, -1] - usual(day - 1)[-1], values[day] - expected)
        last_read = np.maximum.accumulate(np.where(missing[day], 0, hours + 1))
        stand_in = expected + departures[last_read] * _PERSISTENCE ** (hours + 1 - last_read)
        # A departure must not turn a positive quantity negative.
        if filled[max(first, day - 7) : day].min() > 0:
            stand_in = np.maximum(stand_in, 0.5 * expected)
        filled[day] = np.where(missing[day], stand_in, values[day])
    return filled
