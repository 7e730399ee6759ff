"""Holidays for a model that knows only regular days: which days stand in for one, and how far it lies from them."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.series.clock import HOURS

_HOLIDAY_MEMORY = 3 * 365  # days


def like_days(known: Known, row: int) -> np.ndarray:
    """The same weekday in the two latest weeks without a holiday on it. The thesis takes the week after, too."""
    rows = row - 7 * np.arange(1, 5)
    rows = rows[(rows >= 0) & (rows < known.whole_days)]
    return rows[~known.calendar.holiday[rows]][:2]


def holiday_effect(known: Known, row: int) -> np.ndarray:
    """How far earlier holidays lay from their stand-ins: the same holiday's, shrunk toward that of all."""
    calendar = known.calendar
    rows = np.arange(max(0, known.whole_days - _HOLIDAY_MEMORY), known.whole_days)
    rows = rows[calendar.holiday[rows] & (calendar.rest_day[rows] == calendar.rest_day[row])]
    departures = np.full((len(rows), HOURS), np.nan)
    for index, earlier in enumerate(rows):
        if len(like := like_days(known, earlier)):
            departures[index] = known.actual[earlier] - known.load[like].mean(axis=0)
    effect = np.zeros(HOURS)
    for seen in (departures, departures[calendar.holiday_id[rows] == calendar.holiday_id[row]]):
        effect = (effect + np.nansum(seen, axis=0)) / (1 + np.isfinite(seen).sum(axis=0))
    return effect
