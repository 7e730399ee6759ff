"""One series' rows to sorted intervals in MW or °C, each time once."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.layout.rows import Column, SeriesRows
from stlf_pipeline.reading.options import LoadOptions, ReadOptions
from stlf_pipeline.reading.table import as_text, distinct, listed
from stlf_pipeline.reading.time.clock import refuse_foreign_clock_change, wall_text
from stlf_pipeline.reading.time.steps import STANDARD_STEPS, find_grid
from stlf_pipeline.reading.time.timing import find_timing
from stlf_pipeline.reading.time.zones import DAY, HOUR
from stlf_pipeline.reading.values.running_totals import energy_used, is_running_total
from stlf_pipeline.reading.vocabulary import RUNNING_TOTAL
from stlf_pipeline.series.faults import instant, one_finding, run_findings
from stlf_pipeline.series.readings import Finding

Arrays = dict[str, np.ndarray]
# The entries of `Arrays` that are not readings. No header has such a name, since headers are trimmed.
TIME, STEP, ISSUED, WALL = " time", " step", " issued", " wall"


@dataclass
class Intervals:
    arrays: Arrays
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def value_names(arrays: Arrays) -> list[str]:
    return [name for name in arrays if not name.startswith(" ")]


def _take(arrays: Arrays, rows: np.ndarray) -> Arrays:
    return arrays if rows.dtype == bool and rows.all() else {name: array[rows] for name, array in arrays.items()}


def collapse(arrays: Arrays, source: str, findings: list[Finding]) -> tuple[Arrays, np.ndarray]:
    """Sort, and merge the rows of one time: equal values stay, different ones are masked. Also returns the latter."""
    if (np.diff(arrays[TIME]) > 0).all():
        return arrays, np.zeros(len(arrays[TIME]), bool)
    keys = [np.nan_to_num(arrays[ISSUED], nan=np.inf), arrays[TIME]] if ISSUED in arrays else [arrays[TIME]]
    order = np.lexsort(keys)
    arrays = _take(arrays, order)
    is_first = np.concatenate([[True], np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)])
    firsts = np.flatnonzero(is_first)
    merged = {name: array[firsts] for name, array in arrays.items()}
    conflicts = np.zeros(len(firsts), bool)
    if is_first.all():
        return merged, conflicts
    for name in value_names(arrays):
        low, high = np.fmin.reduceat(arrays[name], firsts), np.fmax.reduceat(arrays[name], firsts)
        differ = high - low > 1e-9 * np.abs(high)
        merged[name] = np.where(differ, np.nan, high)
        conflicts |= differ
        findings += run_findings(
            source,
            "conflicting_duplicate",
            merged[TIME],
            differ,
            lambda row, name=name, low=low, high=high: f"One time has both {low[row]:g} and {high[row]:g} for {name}.",  # type: ignore[misc]
            "masked",
        )
    repeated = (np.diff(firsts, append=len(is_first)) > 1) & ~conflicts
    findings += one_finding(
        source, "duplicate", merged[TIME][repeated], "Rows are repeated with equal values.", "kept once"
    )
    return merged, conflicts


def _refuse_mixed_series(rows: SeriesRows, when: float, options: ReadOptions) -> None:
    used = rows.layout.columns + [column.quantity.column for column in rows.columns]
    head = rows.table.cells.take(rows.places[:: max(1, len(rows.places) // 20_000)])
    counts = {name: len(distinct(as_text(head[name]))[0]) for name in head.column_names[:60] if name not in used}
    candidates = sorted((name for name, count in counts.items() if 1 < count <= len(head) / 3), key=counts.__getitem__)
    raise InputError(
        f"most times, such as {wall_text(when)} UTC, have several different values. If the rows belong to several "
        f"series, name the column that tells them apart{f' ({listed(candidates, 4)}?)' if candidates else ''} with "
        f"{options.how_to_set('series_column')}, or keep one with {options.how_to_set('where', 'COLUMN=VALUE')}. "
        f"If the time of day is in a column of its own, set {options.how_to_set('time_column', 'DATE+HOUR')}."
        + ("" if isinstance(options, LoadOptions) else f" For forecasts, set {options.how_to_set('issued_at_column')}.")
    )


def _readable_places(rows: SeriesRows, options: ReadOptions) -> tuple[np.ndarray, np.ndarray]:
    """The rows with a time, and those among them that have a value but no time. Titles and totals are neither."""
    undated = np.isnan(rows.layout.stamps.seconds[rows.places])
    places = rows.places[~undated]
    lost = rows.places[undated]
    lost = lost[~np.isnan(rows.columns[0].numbers.values[lost])]
    name = rows.layout.columns[-1]
    spoilt = [place for place in lost[:2000] if place < places[-1] or rows.cell(name, place)[:1].isdigit()]
    if len(spoilt) > max(3, min(1000, 0.05 * len(places))):
        cells = " ".join(rows.cell(name, spoilt[0]) for name in rows.layout.columns)
        raise InputError(
            f"{len(lost):,} rows have a time that cannot be read, such as '{cells}'. "
            f"Correct them, or choose another column with {options.how_to_set('time_column')}."
        )
    return places, np.array(spoilt, int)


def _text_findings(rows: SeriesRows, places: np.ndarray, utc: np.ndarray, source: str) -> list[Finding]:
    findings = []
    for column in rows.columns:
        if column.numbers.unreadable is None or not (wrong := column.numbers.unreadable[places] & ~np.isnan(utc)).any():
            continue
        name = column.quantity.column
        detail = f"Column '{name}' holds '{rows.cell(name, places[wrong.argmax()])}', which is not a number."
        if wrong.sum() > max(3, 0.25 * (~np.isnan(column.numbers.values[places])).sum()):
            raise InputError(f"{detail[:-1]}, and so are {wrong.sum() - 1:,} more cells. Check `column` and `decimal`.")
        findings += one_finding(source, "not_a_number", utc[wrong], detail, "left missing")
    return findings


def _snap(arrays: Arrays, lateness: np.ndarray, ends: bool, energy: bool, findings: list[Finding]) -> Arrays:
    """Bring load onto its grid. A stray row fills an empty interval, and is dropped beside a punctual one."""
    step, stray = arrays[STEP], lateness != 0
    early = lateness >= 0.9 * step
    slots = arrays[TIME] + (np.where(early, step, 0) - lateness) * (-1 if ends else 1)
    loose = stray & ~early & (lateness > 0.1 * step)
    valued = ~np.isnan(arrays["load"])
    uneven = (loose & valued).sum() > 0.3 * valued.sum()
    if uneven and energy:
        raise InputError("its energy readings are not evenly spaced a minute or more apart, so they give no load.")
    if uneven:
        slots, keep = arrays[TIME] - lateness * (-1 if ends else 1), np.ones(len(step), bool)
    else:
        keep = ~stray | (valued & ~np.isin(slots, slots[~stray & valued]) & ~(loose & energy))
    for chosen, treatment in [(stray & valued & keep, "moved or averaged onto the grid"), (valued & ~keep, "dropped")]:
        findings += one_finding(
            "load", "off_grid", arrays[TIME][chosen], "Stamps lie between the regular ones.", treatment
        )
    times, first, slot_of = np.unique(slots[keep], return_index=True, return_inverse=True)
    snapped = {TIME: times, STEP: step[keep][first]}
    for name in value_names(arrays):
        known = ~np.isnan(arrays[name][keep])
        counts = np.bincount(slot_of, known)
        snapped[name] = np.bincount(slot_of, np.nan_to_num(arrays[name][keep])) / np.where(counts, counts, np.nan)
    return snapped


def _on_grid(arrays: Arrays, ends: bool, main: Column, options: ReadOptions, findings: list[Finding]) -> Arrays:
    is_load = isinstance(options, LoadOptions)
    shown = ["load"] if is_load else value_names(arrays)
    valued = np.any([~np.isnan(arrays[name]) for name in shown], axis=0)
    step, lateness = find_grid(arrays[TIME], valued if valued.any() else ~valued, ends)
    arrays = arrays | {STEP: step}
    if is_load and step[0] not in STANDARD_STEPS:
        raise InputError(
            f"its readings are {step[0] / 60:g} minutes apart, which does not divide an hour or a day evenly."
        )
    if is_load and lateness.any():
        arrays = _snap(arrays, lateness, ends, main.unit is not None and main.unit.measures == "energy", findings)
    return arrays | {TIME: arrays[TIME] - arrays[STEP]} if ends else arrays


def _from_running_total(found: Intervals, column: Column, read_at_end: bool, options: LoadOptions) -> Column:
    """If the column is a meter's running total, put each interval's energy in its place."""
    arrays, name, unit = found.arrays, column.quantity.name, column.unit
    if unit is None or name not in ("load", "energy") or options.values == "interval":
        return column
    named_so, is_energy = RUNNING_TOTAL(column.quantity.column), unit.measures == "energy"
    if not options.values and not is_running_total(arrays[TIME], arrays[name], named_so, is_energy):
        return column
    arrays[name] = energy_used(arrays[TIME], arrays[STEP], arrays[name], read_at_end, found.findings)
    unit = unit if is_energy else replace(unit, name=f"{unit.name}h", measures="energy")
    found.notes.append(
        f"Column '{column.quantity.column}' is a meter's running total in {unit.name}, so the load comes from its "
        "differences." + " If it is not, set `values` to interval." * (not options.values)
    )
    return replace(column, unit=unit)


def _convert(arrays: Arrays, columns: list[Column], daily: bool, options: ReadOptions, notes: list[str]) -> None:
    for column in columns:
        name, unit = column.quantity.name, column.unit
        if unit is None:
            continue
        if name == "energy" and not daily:
            raise InputError(f"{options.how_to_set('energy_column')} is for a file of daily rows, and this is finer.")
        values = unit.convert(arrays[name])
        if unit.measures == "energy" and not daily:
            values = values * (HOUR / arrays[STEP])
        arrays[name] = values
    load, energy = (next((c for c in columns if c.quantity.role == role), None) for role in ("load", "energy"))
    if daily and load and load.unit:
        only_energy = energy.quantity.column == load.quantity.column if energy else load.unit.measures == "energy"
        if only_energy:
            arrays["mean_load"] = arrays.setdefault("energy", arrays["load"]) * HOUR / arrays[STEP]
            arrays["load"] = np.full(len(arrays[TIME]), np.nan)
        notes.append(
            "Each value is a day's energy; its peak is unknown." if only_energy else "Each load is a day's peak."
        )


def to_intervals(rows: SeriesRows, zone: tzinfo, options: ReadOptions) -> Intervals:
    source, main = options.group, rows.columns[0]
    notes: list[str] = list(rows.table.notes)
    places, spoilt = _readable_places(rows, options)
    arrays = {column.quantity.name: column.numbers.values[places] for column in rows.columns}
    evidence = next(iter(arrays.values()))
    for values in list(arrays.values())[1:] if source != "load" else []:
        evidence = np.where(np.isnan(evidence), values, evidence)
    if np.isnan(evidence).all():
        _text_findings(rows, places, np.zeros(len(places)), source)
        raise InputError(f"column '{main.quantity.column}' holds no readings.")
    timing = find_timing(rows, places, evidence, zone, options, notes)
    findings = _text_findings(rows, places, timing.utc, source)
    if len(spoilt):
        cells = " ".join(rows.cell(name, spoilt[0]) for name in rows.layout.columns)
        nearby = instant(np.nan_to_num(timing.utc[np.searchsorted(places, spoilt[0]).clip(max=len(places) - 1)]))
        detail = f"A row near this time has the stamp '{cells}', which cannot be read."
        findings.append(Finding(source, "unreadable_time", nearby, nearby, len(spoilt), detail, "dropped"))

    keep = ~np.isnan(timing.utc) & np.any([~np.isnan(values) for values in arrays.values()], axis=0)
    extras = {TIME: timing.utc, WALL: timing.wall, ISSUED: timing.issued, STEP: timing.day_length}
    arrays = _take(arrays | {name: array for name, array in extras.items() if array is not None}, keep)
    if not keep.any():
        raise InputError(f"column '{main.quantity.column}' holds no readings.")
    arrays[TIME] = arrays[TIME].astype(np.int64)
    arrays, conflicts = collapse(arrays, source, findings)
    if conflicts.sum() > max(1, len(conflicts) / 2) or conflicts.all():
        _refuse_mixed_series(rows, arrays[TIME][conflicts.argmax()], options)
    if WALL in arrays:
        refuse_foreign_clock_change(arrays.pop(WALL)[conflicts], zone, options)

    daily = timing.day_length is not None
    if not daily:
        arrays = _on_grid(arrays, timing.marks == "end", main, options, findings)
    found, columns = Intervals(arrays, findings, notes), rows.columns
    if isinstance(options, LoadOptions):
        # A row that names its interval, by its start or its end, has the total after it. A bare time is an instant.
        read_at_end = timing.marks == "end" or rows.layout.marks in ("start", "end")
        columns = [_from_running_total(found, column, read_at_end, options) for column in columns]
    _convert(arrays, columns, daily, options, notes)
    if ISSUED in arrays:  # an observation is known once its interval is over
        arrays[ISSUED] = np.where(np.isnan(arrays[ISSUED]), arrays[TIME] + arrays[STEP], arrays[ISSUED])
    if daily:
        arrays[STEP] = np.round(arrays[STEP] / DAY).astype(np.int64) * DAY
    return found
