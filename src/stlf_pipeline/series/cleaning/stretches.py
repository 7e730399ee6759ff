"""Load on a regular grid: each resolution on its own for cleaning, then all of them at the newest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.faults import instants, seconds_of

DAY_MINUTES = 1440
_VALUE_COLUMNS = ("load", "existing_forecast", "energy")


@dataclass
class Stretch:
    """Consecutive intervals of one length. `starts` are seconds since 1970, and values are NaN where missing."""

    starts: np.ndarray
    minutes: int
    values: dict[str, np.ndarray]


def local_days(seconds: np.ndarray, timezone: str) -> np.ndarray:
    wall = instants(seconds).tz_convert(timezone).tz_localize(None)
    return wall.to_numpy("datetime64[D]").astype(np.int64)


def _midnights(first_day: int, last_day: int, timezone: str) -> np.ndarray:
    days = pd.DatetimeIndex(np.arange(first_day, last_day + 1).astype("datetime64[D]").astype("datetime64[s]"))
    local = days.tz_localize(timezone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    return local.as_unit("s").asi8


def _placed(cells: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    grid = np.full(count, np.nan)
    grid[cells] = values
    return grid


def stretches(table: pd.DataFrame, timezone: str) -> list[Stretch]:
    seconds, minutes = seconds_of(table.timestamp), table.minutes.to_numpy(np.int64)
    if minutes.min() < 1 or minutes.max() > DAY_MINUTES:
        raise InputError("load intervals must be between a minute and a day long.")
    columns = {name: table[name].to_numpy(float) for name in _VALUE_COLUMNS if name in table}
    phases = np.where(minutes == DAY_MINUTES, 0, seconds % (60 * minutes))
    edges = np.flatnonzero((np.diff(minutes) != 0) | (np.diff(phases) != 0)) + 1
    found = []
    for first, stop in zip([0, *edges], [*edges, len(table)], strict=True):
        times, length = seconds[first:stop], int(minutes[first])
        if length == DAY_MINUTES:
            days = local_days(times + 12 * 3600, timezone)  # the file's midnight need not be the customers'
            cells, starts = days - days[0], _midnights(days[0], days[-1], timezone)
        else:
            cells, starts = (times - times[0]) // (60 * length), np.arange(times[0], times[-1] + 1, 60 * length)
        values = {name: _placed(cells, column[first:stop], len(starts)) for name, column in columns.items()}
        found.append(Stretch(starts, length, values))
    return found


def _as_days(stretch: Stretch, timezone: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Day numbers, with the peak and energy of each day that is nearly whole."""
    days = local_days(stretch.starts, timezone)
    if stretch.minutes == DAY_MINUTES:
        return days, stretch.values
    by_day = pd.DataFrame(stretch.values).groupby(days)
    hours = np.diff(_midnights(days[0], days[-1] + 1, timezone)) / 3600
    whole = by_day.load.count().to_numpy() * stretch.minutes >= 0.9 * 60 * hours
    values = {name: column.to_numpy() for name, column in by_day.max().items()}
    if "energy" in values:
        values["energy"] = by_day.load.mean().to_numpy() * hours
    return np.unique(days), {name: np.where(whole, column, np.nan) for name, column in values.items()}


def _join_days(parts: list[Stretch], timezone: str) -> Stretch:
    days, values = zip(*(_as_days(part, timezone) for part in parts), strict=True)
    cells = np.concatenate(days) - days[0][0]
    starts = _midnights(days[0][0], days[0][0] + cells.max(), timezone)
    joined = {name: _placed(cells, np.concatenate([part[name] for part in values]), len(starts)) for name in values[0]}
    return Stretch(starts, DAY_MINUTES, joined)


def join(parts: list[Stretch], timezone: str) -> Stretch:
    """All at the newest resolution, or hourly if that does not divide an hour. Finer is averaged, coarser repeated."""
    newest = parts[-1]
    if newest.minutes == DAY_MINUTES:
        return newest if len(parts) == 1 else _join_days(parts, timezone)
    minutes = newest.minutes if 60 % newest.minutes == 0 else 60
    parts = [part for part in parts if part.minutes < DAY_MINUTES]  # a day's peak says nothing of its hours
    if len(parts) == 1 and minutes == newest.minutes:
        return newest
    step = 60 * minutes
    starts = np.concatenate([part.starts for part in parts])
    ends = np.concatenate([part.starts + 60 * part.minutes for part in parts])
    origin = starts.min() - (starts.min() - newest.starts[0]) % step
    first_cells, counts = (starts - origin) // step, (ends - 1 - origin) // step - (starts - origin) // step + 1
    rows = np.repeat(np.arange(len(starts)), counts)
    cells = first_cells[rows] + np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    overlap = np.minimum(ends[rows], origin + (cells + 1) * step) - np.maximum(starts[rows], origin + cells * step)
    values = {}
    for name in newest.values:
        column = np.concatenate([part.values[name] for part in parts])[rows]
        weights = np.where(np.isnan(column), 0, overlap / step)
        covered = np.bincount(cells, weights)
        values[name] = np.bincount(cells, weights * np.nan_to_num(column)) / np.where(covered >= 0.5, covered, np.nan)
    return Stretch(origin + step * np.arange(cells.max() + 1), minutes, values)
