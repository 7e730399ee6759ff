"""Day or month first: settled by the dates that exist, then by continuity, and never by a guess."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class DateParts(NamedTuple):
    first: int
    second: int
    third: int
    order: str  # what the spelling settles: "ymd", "year last" or "any"


def _day_number(parts: DateParts | None, order: str) -> float:
    if parts is None or (parts.order == "year last" and order == "ymd"):
        return np.nan
    named = dict(zip("ymd" if parts.order == "ymd" else order, parts[:3], strict=True))
    year = named["y"]
    if year < 100 and not (parts.order == "year last" or (parts.order == "ymd" and year == 1)):
        year += 2000 if year < 70 else 1900
    try:
        return datetime.date(year, named["m"], named["d"]).toordinal() - _EPOCH
    except ValueError:
        return np.nan


def _span(days: np.ndarray) -> float:
    return float(np.nanmax(days) - np.nanmin(days) + 1)


def _jumps(days: np.ndarray) -> int:
    return int((np.abs(np.diff(days[~np.isnan(days)])) > 1).sum())


def _refuse_swapped(parts: Sequence[DateParts | None], days: np.ndarray, name: str) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the other dates as text."""
    if _jumps(days) < 2 or all(part is None or part.order == "ymd" for part in parts):
        return
    dates = [None if np.isnan(day) else datetime.date.fromordinal(int(day) + _EPOCH) for day in days]
    swapped = [d and (d.replace(month=d.day, day=d.month) if d.day <= 12 else d) for d in dates]
    if 4 * _jumps(np.array([date.toordinal() if date else np.nan for date in swapped])) < _jumps(days) - 3:
        raise InputError(
            f"in column '{name}', day and month are swapped in the dates up to the 12th, as happens when a spreadsheet "
            "opens a file from another country. Use the original export."
        )


def day_numbers(
    parts: Sequence[DateParts | None], texts: list[str], name: str, options: ReadOptions, notes: list[str]
) -> np.ndarray:
    """Days since 1970 for a column's distinct dates; NaN for what is no date."""
    open_places = [place for place, part in enumerate(parts) if part and part.order != "ymd"]
    if not open_places:
        return np.array([_day_number(part, "ymd") for part in parts], float)
    readings = {order: np.array([_day_number(part, order) for part in parts], float) for order in _IN_WORDS}
    # A date that exists in no order, such as 31/02, says nothing about the order.
    real = [place for place in open_places if not all(np.isnan(days[place]) for days in readings.values())]
    misfits = {order: [texts[place] for place in real if np.isnan(days[place])] for order, days in readings.items()}
    setting = options.how_to_set("date_order")
    if order := options.date_order:
        if misfits[order]:
            raise InputError(f"'{misfits[order][0]}' in column '{name}' is not {_IN_WORDS[order]}. Check {setting}.")
        return readings[order]

    possible = [order for order in readings if not misfits[order]]
    if not possible:
        example = misfits["mdy"][0], misfits["dmy"][0]
        raise InputError(
            f"column '{name}' mixes dates with the day first ('{example[0]}') and the month first ('{example[1]}'). "
            f"Write them all one way; {setting} cannot settle that."
        )
    if not real:
        return readings["dmy"]
    best, *others = sorted(possible, key=lambda order: _span(readings[order]))
    days = readings[best]
    rivals = [order for order in others if not np.array_equal(readings[order], days, equal_nan=True)]
    count = len(np.unique(days[~np.isnan(days)]))
    # Read in the wrong order, consecutive days lie a month or a year apart.
    if rivals and not (_span(days) <= 3 * count and _span(readings[rivals[0]]) >= 3 * _span(days)):
        raise InputError(
            f"'{texts[real[0]]}' in column '{name}' may be {_IN_WORDS[best]} or {_IN_WORDS[rivals[0]]}, and the "
            f"other dates do not settle it. Set {setting} to {best} or {rivals[0]}."
        )
    _refuse_swapped(parts, days, name)
    notes.append(f"Dates are {_IN_WORDS[best]}" + (": only then do the days follow each other." if rivals else "."))
    return days
