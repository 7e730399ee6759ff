"""Holidays for a model that knows only regular days: which days stand in for one, and how far it lies from them."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.series.clock import HOURS

_HOLIDAY_MEMORY = 3 * 365  # days
_FEW_HOLIDAYS = 4


def like_days(known: Known, row: int) -> np.ndarray:
    """The same weekday in the two latest weeks without a holiday on it. The thesis takes the week after, too."""
    rows = row - 7 * np.arange(1, 5)
    rows = rows[(rows >= 0) & (rows < known.whole_days)]
    return rows[~known.calendar.holiday[rows]][:2]


def holiday_effect(known: Known, row: int) -> np.ndarray:
    """How far earlier holidays lay from their stand-ins: the same holiday's, shrunk toward that of all.

    While there are few, they are shrunk toward a rest day.
    """
    calendar = known.calendar
    rows = np.arange(max(0, known.whole_days - _HOLIDAY_MEMORY), known.whole_days)
    rows = rows[calendar.holiday[rows] & (calendar.rest_day[rows] == calendar.rest_day[row])]
    departures = np.full((len(rows), HOURS), np.nan)
    for index, earlier in enumerate(rows):
        if len(like := like_days(known, earlier)):
            departures[index] = known.actual[earlier] - known.load[like].mean(axis=0)
    effect = np.zeros(HOURS)
    if len(rows) < _FEW_HOLIDAYS and not calendar.rest_day[row]:
        effect = (1 - len(rows) / _FEW_HOLIDAYS) * _rest_day_effect(known, row)
    for seen in (departures, departures[calendar.holiday_id[rows] == calendar.holiday_id[row]]):
        effect = (effect + np.nansum(seen, axis=0)) / (1 + np.isfinite(seen).sum(axis=0))
    return effect


def _rest_day_effect(known: Known, row: int) -> np.ndarray:
    """How far the last day of the weekend lay from this weekday, over the newest four weeks."""
    calendar, rows = known.calendar, np.arange(max(0, known.whole_days - 28), known.whole_days)
    rows = rows[~calendar.holiday[rows]]
    resting = rows[calendar.rest_day[rows] & ~calendar.rest_day[rows + 1]]
    working = rows[calendar.weekday[rows] == calendar.weekday[row]]
    if not (len(resting) and len(working)):
        return np.zeros(HOURS)
    return known.load[resting].mean(axis=0) - known.load[working].mean(axis=0)
