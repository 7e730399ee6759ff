"""A user's file or table in, one `Readings` a series out."""

from collections.abc import Callable, Iterator
from datetime import tzinfo
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.remote import Remote
from stlf_pipeline.reading.formats.sources import Source, table_batches
from stlf_pipeline.reading.layout.rows import SeriesRows, series_rows
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, Options, WeatherOptions
from stlf_pipeline.reading.table import listed
from stlf_pipeline.reading.time.clock import wall_text
from stlf_pipeline.reading.time.likely_marks import SIGNS, likely_marks
from stlf_pipeline.reading.time.zones import DAY, find_zone
from stlf_pipeline.reading.values.channels import net_load
from stlf_pipeline.reading.values.intervals import (
    ISSUED,
    STEP,
    TIME,
    Arrays,
    Intervals,
    collapse,
    to_intervals,
    value_names,
)
from stlf_pipeline.series.faults import instants, one_finding
from stlf_pipeline.series.readings import Finding, Readings

ZoneOf = Callable[[str | None], str]
Pieces = dict[str | None, list[SeriesRows]]
_DOUBTFUL_STAMPS = "doubtful_stamps"
_SERIES_ASKED = 9  # of a fleet, about what its stamps mark


def _without_strays(arrays: Arrays, findings: list[Finding]) -> Arrays:
    """Drop a mistyped year: a row or three, years away from all the others. It would pass for the newest load."""
    times = arrays[TIME]
    if not (leaps := np.diff(times) > 366 * DAY).any():
        return arrays
    stretch = np.cumsum(np.append(False, leaps))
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


def _zone(name: str | None, rows: SeriesRows, zone_of: ZoneOf) -> tzinfo:
    return find_zone(rows.layout.zone or zone_of(name))


def _joined(parts: list[Intervals], options: Options, findings: list[Finding]) -> Arrays:
    if any(ISSUED in part.arrays for part in parts):
        for part in parts:
            part.arrays.setdefault(ISSUED, part.arrays[TIME] + part.arrays[STEP])
    elif len(parts) == 1:
        return parts[0].arrays
    arrays = {
        key: np.concatenate([part.arrays.get(key, np.full(len(part.arrays[TIME]), np.nan)) for part in parts])
        for key in dict.fromkeys(key for part in parts for key in part.arrays)
    }
    return collapse(arrays, options.group, findings)[0]


def _stamp_findings(times: np.ndarray, likely: set[str | None], options: Options) -> list[Finding]:
    findings = []
    for marks in filter(None, likely):
        detail = (
            f"{SIGNS[marks]} If so, the {options.group} file is read one interval off: set `{options.group}.stamps` to "
            f"{marks} and retrain. If not, set it to {'start' if marks == 'end' else 'end'}."
        )
        findings += one_finding(options.group, _DOUBTFUL_STAMPS, times, detail, "read as before")
    return findings


def _readings(name: str | None, pieces: list[SeriesRows], options: Options, zone_of: ZoneOf) -> Readings:
    parts = [to_intervals(rows, _zone(name, rows, zone_of), options) for rows in pieces]
    findings = [finding for part in parts for finding in part.findings]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    if any(rows.channel for rows in pieces):
        channels: dict[str, list[Intervals]] = {}
        for rows, part in zip(pieces, parts, strict=True):
            channels.setdefault(rows.channel or "import", []).append(part)
        arrays = net_load({channel: _joined(own, options, findings) for channel, own in channels.items()})
        notes.append(f"The load is import less export, from the channels {listed(list(channels))}.")
    else:
        arrays = _joined(parts, options, findings)
    findings += _stamp_findings(
        arrays[TIME], {likely_marks(rows, _zone(name, rows, zone_of), options) for rows in pieces}, options
    )
    if isinstance(options, LoadOptions):
        arrays = _without_strays(arrays, findings)
        _check_span(arrays)
    quantities = [column.quantity for rows in pieces for column in rows.columns]
    temperatures = list(dict.fromkeys(quantity.name for quantity in quantities if quantity.role == "temperature"))
    return Readings(name, _table(arrays), findings, notes, temperatures)


def _unreadable(name: str | None, cause: InputError, options: Options) -> Readings:
    empty = np.array([], np.int64)
    values = {"load": ["load"], "weather": ["temperature"]}.get(options.group, [])
    finding = Finding(options.group, "unreadable", pd.NaT, pd.NaT, 0, str(cause), "series skipped")
    table = _table({TIME: empty, STEP: empty} | dict.fromkeys(values, empty.astype(float)))
    return Readings(name, table, [finding], temperature_columns=values if options.group == "weather" else [])


def _agreed_marks(pieces: Pieces, options: Options, zone_of: ZoneOf) -> str | None:
    """What most of the stamps seem to mark, unless a header among them says otherwise."""
    asked = [(name, rows) for name, own in islice(pieces.items(), _SERIES_ASKED) for rows in own]
    votes = [likely_marks(rows, _zone(name, rows, zone_of), options) for name, rows in asked]
    marks = next((marks for marks in SIGNS if votes.count(marks) >= len(votes) / 2 > 0), None)
    fits = all(vote or rows.layout.marks in (None, marks) for vote, (_, rows) in zip(votes, asked, strict=True))
    return marks if fits else None


def _series_in_pieces(
    source: Source, options: Options, zone_of: ZoneOf, inferred: dict[str, str] | None
) -> Iterator[tuple[str | None, list[SeriesRows], Options]]:
    for batch, tables in enumerate(table_batches(source, options)):
        pieces: Pieces = {}
        for table in tables:
            for name, rows in series_rows(table, options):
                pieces.setdefault(name or _lone_name(options), []).append(rows)
        if inferred is not None and batch == 0 and (marks := _agreed_marks(pieces, options, zone_of)):
            inferred["stamps"], options = marks, options.model_copy(update={"stamps": marks})
            for rows in chain.from_iterable(pieces.values()):
                rows.layout.marks = marks
                rows.table.note(f"{SIGNS[marks]} If that is wrong, set `stamps`.")
        for name, own in pieces.items():
            yield name, own, options


def _lone_name(options: Options) -> str | None:
    return "load" if isinstance(options, LoadOptions) else None


def _each_series(
    source: Source, options: Options, zone_of: ZoneOf, inferred: dict[str, str] | None
) -> Iterator[Readings]:
    # Failures wait for the first success: if no series can be read, the fault is the file's.
    failures: list[Readings] = []
    any_read = False
    for name, pieces, settled in _series_in_pieces(source, options, zone_of, inferred):
        try:
            readings = _readings(name, pieces, settled, zone_of)
        except InputError as error:
            failures.append(_unreadable(name, error, options))
            continue
        any_read = True
        yield readings
    if not any_read:
        if not failures:
            raise InputError("it has no rows of data.")
        which = "" if failures[0].series_id == _lone_name(options) else f"in series '{failures[0].series_id}', "
        raise InputError(which + failures[0].findings[0].detail)
    yield from failures


def read_series(
    source: Source, options: Options, zone_of: ZoneOf, inferred: dict[str, str] | None = None
) -> Iterator[Readings]:
    """Whatever the type of `options` says that the source holds.

    Given `inferred`, the reader also acts on signs that a run only warns of, and adds to it the options that fix those.
    """
    try:
        yield from _each_series(source, options, zone_of, inferred)
    except InputError as error:
        origin = source if isinstance(source, Path | Remote) else f"The {options.group} table"
        raise InputError(f"{origin}: {error}") from None


def read_load(source: Source, options: LoadOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """Each series' load in MW, before any repair. `zone_of` gives a series' clock, for files that name none.

    A series that cannot be read comes last, empty, with an `unreadable` finding; if none can, `InputError` is raised.
    """
    return read_series(source, options, zone_of)


def read_weather(source: Source, options: WeatherOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """As `read_load`, for weather. Without a series column there is one series, whose id is None."""
    return read_series(source, options, zone_of)


def read_drivers(source: Source, options: DriverOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    """As `read_weather`, for the user's own inputs: each numeric column under its own name, as it is written.

    A row that is weeks or months from the next holds until that one, and `minutes` says for how long.
    """
    return read_series(source, options, zone_of)


def doubts(findings: list[Finding]) -> list[str]:
    """What a run has to warn of: signs that a file means something else than the settings make of it."""
    return [finding.detail for finding in findings if finding.finding == _DOUBTFUL_STAMPS]
