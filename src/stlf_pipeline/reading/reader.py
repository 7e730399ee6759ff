"""A user's file or table in, one `Readings` a series out."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.sources import table_batches
from stlf_pipeline.reading.layout.rows import SeriesRows, series_rows
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, Options, WeatherOptions
from stlf_pipeline.reading.time.clock import wall_text
from stlf_pipeline.reading.time.zones import DAY, find_zone
from stlf_pipeline.reading.values.intervals import ISSUED, STEP, TIME, Arrays, collapse, to_intervals, value_names
from stlf_pipeline.series.faults import instants, one_finding
from stlf_pipeline.series.readings import Finding, Readings

ZoneOf = Callable[[str | None], str]


def _without_strays(arrays: Arrays, findings: list[Finding]) -> Arrays:
    """Drop a mistyped year: a row or three, years away from all the others. It would pass for the newest load."""
    times = arrays[TIME]
    stretch = np.cumsum(np.diff(times, prepend=times[0]) > 366 * DAY)
    sizes = np.bincount(stretch)
    stray = (sizes[stretch] <= 3) & (sizes.max() >= 24)
    findings += one_finding("load", "stray_time", times[stray], "A stamp is over a year from all others.", "dropped")
    return {name: array[~stray] for name, array in arrays.items()} if stray.any() else arrays


def _check_span(arrays: Arrays) -> None:
    first, last = arrays[TIME][[0, -1]]
    if last - first > min(limits.MAX_LOAD_YEARS * 366 * DAY, limits.MAX_INTERVALS * int(arrays[STEP][-1])):
        raise InputError(
            f"it runs from {wall_text(first)} to {wall_text(last)}, more than the limit of {limits.MAX_LOAD_YEARS} "
            f"years or {limits.MAX_INTERVALS:,} intervals. Look for a mistyped year."
        )


def _table(arrays: Arrays) -> pd.DataFrame:
    columns = {"timestamp": instants(arrays[TIME]), "minutes": (arrays[STEP] // 60).astype(np.int64)}
    columns |= {name: arrays[name] for name in value_names(arrays)}
    return pd.DataFrame(columns | ({"issued_at": instants(arrays[ISSUED])} if ISSUED in arrays else {}), copy=False)


def _readings(name: str | None, pieces: list[SeriesRows], options: Options, zone_of: ZoneOf) -> Readings:
    parts = [to_intervals(rows, find_zone(rows.layout.zone or zone_of(name)), options) for rows in pieces]
    findings = [finding for part in parts for finding in part.findings]
    if any(ISSUED in part.arrays for part in parts):
        for part in parts:
            part.arrays.setdefault(ISSUED, part.arrays[TIME] + part.arrays[STEP])
    arrays = parts[0].arrays
    if len(parts) > 1 or ISSUED in arrays:
        arrays = {
            key: np.concatenate([part.arrays.get(key, np.full(len(part.arrays[TIME]), np.nan)) for part in parts])
            for key in dict.fromkeys(key for part in parts for key in part.arrays)
        }
        arrays, _ = collapse(arrays, options.group, findings)
    if isinstance(options, LoadOptions):
        arrays = _without_strays(arrays, findings)
        _check_span(arrays)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    quantities = [column.quantity for rows in pieces for column in rows.columns]
    temperatures = list(dict.fromkeys(quantity.name for quantity in quantities if quantity.role == "temperature"))
    return Readings(name, _table(arrays), findings, notes, temperatures)


def _unreadable(name: str | None, cause: InputError, options: Options) -> Readings:
    empty = np.array([], np.int64)
    values = {"load": ["load"], "weather": ["temperature"]}.get(options.group, [])
    finding = Finding(options.group, "unreadable", pd.NaT, pd.NaT, 0, str(cause), "series skipped")
    table = _table({TIME: empty, STEP: empty} | dict.fromkeys(values, empty.astype(float)))
    return Readings(name, table, [finding], temperature_columns=values if options.group == "weather" else [])


def _each_series(
    source: Path | pd.DataFrame, options: Options, zone_of: ZoneOf, alone: str | None
) -> Iterator[Readings]:
    # Failures wait for the first success: if no series can be read, the fault is the file's.
    failures: list[Readings] = []
    any_read = False
    for tables in table_batches(source, options):
        pieces: dict[str | None, list[SeriesRows]] = {}
        for table in tables:
            for name, rows in series_rows(table, options):
                pieces.setdefault(name or alone, []).append(rows)
        for name, rows_of_series in pieces.items():
            try:
                readings = _readings(name, rows_of_series, options, zone_of)
            except InputError as error:
                failures.append(_unreadable(name, error, options))
                continue
            any_read = True
            yield readings
    if not any_read:
        if not failures:
            raise InputError("it has no rows of data.")
        which = "" if failures[0].series_id == alone else f"in series '{failures[0].series_id}', "
        raise InputError(which + failures[0].findings[0].detail)
    yield from failures


def read_series(source: Path | pd.DataFrame, options: Options, zone_of: ZoneOf) -> Iterator[Readings]:
    """Whatever the type of `options` says that the source holds."""
    alone = "load" if isinstance(options, LoadOptions) else None
    try:
        yield from _each_series(source, options, zone_of, alone)
    except InputError as error:
        origin = f"The {options.group} table" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{origin}: {error}") from None


def read_load(source: Path | pd.DataFrame, options: LoadOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """Each series' load in MW, before any repair. `zone_of` gives a series' clock, for files that name none.

    A series that cannot be read comes last, empty, with an `unreadable` finding; if none can, `InputError` is raised.
    """
    return read_series(source, options, zone_of)


def read_weather(source: Path | pd.DataFrame, options: WeatherOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """As `read_load`, for weather. Without a series column there is one series, whose id is None."""
    return read_series(source, options, zone_of)


def read_drivers(source: Path | pd.DataFrame, options: DriverOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """As `read_weather`, for the user's own inputs: each numeric column under its own name, as it is written.

    A row that is weeks or months from the next holds until that one, and `minutes` says for how long.
    """
    return read_series(source, options, zone_of)
