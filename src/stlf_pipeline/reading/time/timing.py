"""One series' stamps to UTC instants."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.layout.rows import SeriesRows
from stlf_pipeline.reading.options import DriverOptions, ReadOptions
from stlf_pipeline.reading.time.clock import WallRows, wall_offsets, zone_offsets
from stlf_pipeline.reading.time.dates import Stamps, parse_time
from stlf_pipeline.reading.time.periods import period_times
from stlf_pipeline.reading.time.steps import days_apart
from stlf_pipeline.reading.time.zones import DAY, HOUR, clock_changes, label_offset, moment_at, without_summer_time

_FIRST, _LAST = (np.datetime64(str(year), "s").astype(float) for year in (limits.FIRST_YEAR, limits.LAST_YEAR + 1))


@dataclass(frozen=True)
class Timing:
    """All in seconds, for each row that was given."""

    utc: np.ndarray  # NaN for a row in the hour that the clocks skip
    wall: np.ndarray | None  # None if the stamps carry their offsets
    marks: str
    issued: np.ndarray | None
    day_length: np.ndarray | None = None  # set for rows of a day or more


def _check_years(seconds: np.ndarray, places: np.ndarray, name: str, rows: SeriesRows) -> None:
    outside = (seconds < _FIRST) | (seconds >= _LAST)
    if outside.any():
        raise InputError(
            f"the time '{rows.cell(name, places[outside.argmax()])}' is outside the years {limits.FIRST_YEAR} to "
            f"{limits.LAST_YEAR}. Correct or remove that row."
        )


def _stated_offsets(stamps: Stamps, places: np.ndarray, zone: tzinfo, when: float) -> np.ndarray:
    year = moment_at(when).year
    offsets = np.array([label_offset(label, zone, year) if label else np.nan for label in stamps.labels])
    return np.full(len(places), offsets[0]) if stamps.label_codes is None else offsets[stamps.label_codes[places]]


def _issued(issued: Stamps, places: np.ndarray, zone: tzinfo) -> np.ndarray:
    seconds = issued.seconds[places]
    known = ~np.isnan(seconds)
    if known.any():
        if seconds[known].min() < _FIRST or seconds[known].max() >= _LAST:
            raise InputError(f"an issue time is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}.")
        wall = seconds[known]
        stated = _stated_offsets(issued, places[known], zone, wall[0])
        # Of two readings of an issue time, the later cannot leak.
        latest = np.minimum(zone_offsets(wall, zone), zone_offsets(wall, zone, second_pass=True))
        seconds[known] = wall - np.where(np.isnan(stated), latest, stated)
    return seconds


def _days(wall: np.ndarray, offsets: np.ndarray, ends: bool, zone: tzinfo) -> np.ndarray:
    """The midnight that starts each row's day, on the zone's clock."""
    at_midnight = wall % DAY == 0
    # A stamp in UTC such as 23:00Z is a local midnight; one at 00:00Z just names its date.
    shift = ~np.isnan(offsets) & ~at_midnight.all()
    utc = wall - np.nan_to_num(offsets)
    local = np.where(shift, utc + zone_offsets(utc, zone), wall)
    near_midnight = shift & (np.abs((local + DAY / 2) % DAY - DAY / 2) <= 2 * HOUR).all()
    local = np.where(near_midnight, np.round(local / DAY) * DAY, local)
    return (local - ends) // DAY * DAY


def _long_periods(days: np.ndarray, ends: bool) -> tuple[np.ndarray, np.ndarray]:
    """The first and last midnight of rows that are weeks or months apart. Each holds until its neighbour."""
    edges, place = np.unique(days + DAY * ends, return_inverse=True)
    usual = max(1, round(days_apart(edges)))
    if 28 <= usual <= 31:  # the outermost row has no neighbour, so it gets the length of its month
        usual = pd.Timestamp(edges[0] - DAY if ends else edges[-1] + DAY, unit="s").days_in_month
    edges = np.append(edges[0] - usual * DAY, edges) if ends else np.append(edges, edges[-1] + usual * DAY)
    return edges[place], edges[place + 1]


def _closing_midnights(wall: np.ndarray) -> np.ndarray | None:
    """Where a day's last interval is stamped 00:00 without moving on to the next date."""
    if not (wall[1:] < wall[:-1]).any():
        return None
    steps = np.diff(wall, prepend=wall[0])
    midnight = wall % DAY == 0
    closing = midnight & (steps <= -23 * HOUR) & (steps > -DAY)
    return closing if closing.sum() > midnight.sum() / 2 and (steps > 0).mean() > 0.8 else None


def _last_minutes(wall: np.ndarray) -> np.ndarray | None:
    """Where 23:59 stands for 24:00, in a file of round times that has no midnight."""
    if not (wall[:300] % DAY).all():
        return None
    closing = wall % DAY >= DAY - 60
    others = wall[~closing]
    return closing if closing.any() and not (others % 300).any() and (others % DAY).all() else None


def _mend_starts(wall: np.ndarray, rows: SeriesRows, places: np.ndarray, zone: tzinfo, notes: list[str]) -> None:
    """Put on the new clock a start that is written on the old one, as its end shows: `02:00` to `01:15`."""
    for change in clock_changes(int(wall.min()), int(wall.max()), zone):
        moved, since = change.after - change.before, wall - change.instant - change.before
        for row in np.flatnonzero((since >= 0) & (since < abs(moved))):
            written = re.findall(
                r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", rows.cell(rows.layout.end_column or "", places[row])
            )
            if written and (end := parse_time(written[-1])) and 0 < (end[0] - wall[row] - moved) % DAY <= abs(moved):
                wall[row] += moved
                notes.append("Where the clocks change, an interval's start is taken from its end.")


def _note_marks(marks: str | None, stated: bool, notes: list[str]) -> None:
    if marks:
        what = "instants" if marks == "instant" else f"the {marks} of each interval"
        notes.append(f"Stamps mark {what}" + ("." if stated else ", as the file shows."))
    else:
        notes.append("Stamps are assumed to mark the start of each interval.")


def find_timing(
    rows: SeriesRows, places: np.ndarray, values: np.ndarray, zone: tzinfo, options: ReadOptions, notes: list[str]
) -> Timing:
    """`places` are the series' rows that have a time; `values` is NaN for those of them that are blank."""
    layout, marks = rows.layout, rows.layout.marks
    wall, valued = layout.stamps.seconds[places], ~np.isnan(values)
    _check_years(wall, places, layout.columns[0], rows)
    if layout.standard_time:
        zone = without_summer_time(zone, moment_at(wall.max()).year)
    offsets = _stated_offsets(layout.stamps, places, zone, wall[0])
    own_offsets = not np.isnan(offsets).any()
    notes.append("Stamps carry their own offsets." if own_offsets else f"Stamps are read on the clock of {zone}.")
    issued = _issued(rows.issued, places, zone) if rows.issued else None

    if layout.periods is not None:
        wall, elapsed, marks = period_times(wall, layout.periods[places], valued, marks, zone, options)
        offsets = np.where(np.isnan(elapsed), offsets, elapsed)
        notes.append("Each day's intervals are numbered" + (", and read as instants." if marks == "instant" else "."))
    elif (apart := days_apart(wall[valued])) > 0.9 or not layout.stamps.has_time:
        days = _days(wall, offsets, marks == "end" and layout.stamps.has_time, zone)
        until = days + DAY
        if apart <= 3:
            notes.append("Each row is a whole day.")
        elif isinstance(options, DriverOptions):
            days, until = _long_periods(days, marks == "end")
            notes.append(f"Each row holds {'back to the one before' if marks == 'end' else 'until the next'}.")
        else:
            raise InputError(f"its readings are {apart:.0f} days apart, but they must be daily or finer.")
        starts = days - zone_offsets(days, zone)
        return Timing(starts, None, "start", issued, until - zone_offsets(until, zone) - starts)
    else:
        if marks in (None, "end") and (closing := _closing_midnights(wall)) is not None:
            wall, marks = wall + DAY * closing, "end"
        if marks in (None, "end") and (wall[:100] % 60 == 59).all():  # 00:14:59 ends the quarter hour
            wall, marks = wall + (wall % 60 == 59), "end"
        elif marks in (None, "end") and (closing := _last_minutes(wall)) is not None:
            wall, marks = wall + closing * (DAY - wall % DAY), "end"
        _note_marks(marks, marks == options.stamps, notes)
        if layout.end_column and marks != "end" and not own_offsets:
            _mend_starts(wall, rows, places, zone, notes)

    if (open_rows := np.isnan(offsets)).any():
        evidence = (
            values if rows.witness is None else np.where(np.isnan(rows.witness[places]), values, rows.witness[places])
        )
        versions = None if issued is None else issued[open_rows]
        wall_rows = WallRows(wall[open_rows], evidence[open_rows], marks == "end", versions)
        offsets[open_rows] = wall_offsets(wall_rows, zone, options, notes)
    return Timing(wall - offsets, None if own_offsets else wall, marks or "start", issued)
