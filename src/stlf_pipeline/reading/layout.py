"""Which columns hold the time: one stamp, a date and an hour or period, the date in parts, or a day in each row."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.dates import Stamps, is_date, is_date_number, read_stamps
from stlf_pipeline.reading.day_parts import find_day_parts, hour_headers, whole_numbers, within_day
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, find_column, listed, match_name, sample
from stlf_pipeline.reading.zones import DAY, HOUR, is_zone_label

_ZONES_IN_HEADERS = {
    "cet|cest|mez": "Europe/Brussels",
    "eet|eest": "Europe/Helsinki",
    "ept|est edt": "America/New_York",
    "cpt|cst cdt": "America/Chicago",
    "ppt|pst pdt": "America/Los_Angeles",
    "est": "-05:00",
    "aest": "+10:00",
    "jst": "+09:00",
}


@dataclass
class Layout:
    """Each row's time. Where `periods` numbers the intervals of a day, `stamps` holds the days."""

    stamps: Stamps
    columns: list[str]  # those that the time came from
    marks: str | None  # start, end or instant, if the user or the file says
    zone: str | None  # the file's clock, if the user or the file says
    periods: np.ndarray | None = None
    value_column: str | None = None  # set where the hours of a day were columns


def _holds_dates(column: pa.ChunkedArray, numbers_too: bool) -> bool:
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return column.null_count < len(column)
    cells = sample(column, 10)
    return (
        bool(cells) and sum(is_date(cell) or (numbers_too and is_date_number(cell)) for cell in cells) >= len(cells) / 2
    )


def _says_utc(name: str) -> bool:
    return re.search(r"\b(utc|gmt)\b", means.words(name)) is not None


def _best_date_column(table: Table, names: list[str], options: ReadOptions) -> str:
    def rank(name: str) -> tuple[bool, ...]:
        cells = sample(table.cells[name], 50)
        times = {found[0] for cell in cells if (found := re.search(r"\d\d?:\d\d.*", cell))}
        exact = _says_utc(name) or any(re.search(r"(Z|[+-]\d\d:?\d\d)$", time) for time in times)
        unwanted_side = means.START(name) if options.stamps == "end" else means.END(name)
        return (
            means.NOT_THE_TIME(name),
            len(times) < 2,
            not exact,
            unwanted_side,
            name != "timestamp",
            not means.START(name),
        )

    ranks = {name: rank(name) for name in names}
    best = [name for name in names if ranks[name] == min(ranks.values())]
    if any(not table.cells[name].equals(table.cells[best[0]]) for name in best[1:]):
        raise InputError(
            f"several columns hold times: {listed(best)}. Choose one with {options.how_to_set('time_column')}."
        )
    return best[0]


def _date_columns(table: Table, names: list[str], options: ReadOptions) -> list[str]:
    """One column of dates, or three of year, month and day; none if there are neither."""
    spelled = [name for name in names if _holds_dates(table.cells[name], numbers_too=means.TIME(name))]
    parts = [next(filter(part, names), "") for part in (means.YEAR, means.MONTH, means.DAY)]
    if all(parts) and all(map(means.NOT_THE_TIME, spelled)):
        return parts
    if spelled:
        return [_best_date_column(table, spelled, options)]
    # A number under another name is a time only if the user says so, or if it comes first and runs in even steps.
    for name in names[:1]:
        cells = sample(table.cells[name], 10)
        if _holds_dates(table.cells[name], numbers_too=True):
            steps = np.diff([float(cell.replace(",", ".")) for cell in cells if is_date_number(cell)])
            if options.time_column or (len(steps) > 2 and np.allclose(steps, steps[0], rtol=0.01)):
                return [name]
    return []


def _read_dates(table: Table, names: list[str], options: ReadOptions) -> Stamps:
    if len(names) == 1:
        return read_stamps(table.cells[names[0]], names[0], options, table.notes)
    year, month, day = (as_text(table.cells[name]) for name in names)
    return read_stamps(pc.binary_join_element_wise(year, month, day, "-"), "+".join(names), options, table.notes)


def _named_time_columns(table: Table, options: ReadOptions) -> list[str]:
    if not options.time_column:
        return []
    whole = "+" not in options.time_column or options.time_column in table.names
    wanted = [options.time_column] if whole else options.time_column.split("+")
    return [find_column(name, table.names, "time_column", options) for name in wanted]


def _melt(table: Table, hours: dict[str, str], options: ReadOptions) -> tuple[np.ndarray, str, str]:
    """Turn a day in each row into an interval in each row. Returns each new row's old one, and the new columns."""
    count, width = len(table.cells), len(hours)
    rows, places = np.repeat(np.arange(count), width), np.tile(np.arange(width), count)
    columns = [table.cells[name] for name in hours]
    if len({column.type for column in columns}) > 1:
        columns = [as_text(column) for column in columns]
    values = pa.chunked_array([chunk for column in columns for chunk in column.chunks]).take(places * count + rows)
    first, *_, last = hours
    value_name, hour_name = f"{first} … {last}", f"headers {first} … {last}"
    others = table.cells.drop_columns(list(hours)).take(rows)
    labels = pa.array(list(hours.values())).take(places)
    table.cells = others.append_column(hour_name, labels).append_column(value_name, values)
    table.note(f"Each row holds a day, in {width} columns.")
    return rows, hour_name, value_name


def _fill_down(days: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """A date written once, in a merged cell, holds for the rows below it."""
    return days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(days))))]


def _zone_column(table: Table, stamps: Stamps) -> None:
    """Take each row's offset from a column such as `Time Zone`, with EST or EDT in it."""
    for name in filter(means.ZONE, table.names):
        texts, codes = distinct(pc.utf8_upper(as_text(table.cells[name])))
        texts = [f"+{text}" if text.isdigit() else text for text in texts]
        labels = [text if is_zone_label(text) else "" for text in texts]
        if np.array([bool(label) for label in labels])[codes].mean() > 0.5:
            stamps.labels, stamps.label_codes = labels, codes
            table.note(f"Column '{name}' gives each stamp's offset.")
            return


def _file_zone(table: Table, names: list[str], stamps: Stamps, options: ReadOptions) -> str | None:
    """A fixed offset that the file states beats the option; a zone that a header only hints at does not."""
    header = " ".join(names)
    offset = table.stated("utc offset seconds") or ""
    if re.fullmatch(r"-?\d{1,5}", offset):
        seconds = int(offset)
        table.note(f"The lines above the table put all stamps at {seconds / HOUR:+g} hours from UTC.")
        return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) % HOUR // 60:02}"
    if _says_utc(header) and not re.search(r"(?i)bst|local", header):
        shifted = re.search(r"(?i)(?:utc|gmt)\s?([+-]\d\d?(?::\d\d)?)", header)
        if not shifted or not options.timezone:  # `UTC+1` is often said of a clock that has summer time too
            table.note(f"The header '{header}' names the clock.")
            return shifted[1] if shifted else "UTC"
    if not any(stamps.labels):
        _zone_column(table, stamps)
    for pattern, zone in _ZONES_IN_HEADERS.items():
        if not options.timezone and re.search(rf"\b({pattern})\b", means.words(header)):
            table.note(f"The header '{header}' names the clock.")
            return zone
    return options.timezone


def _marks(names: list[str], stamps: Stamps, options: ReadOptions) -> str | None:
    if stamps.is_range:
        return "start"
    if options.stamps:
        return options.stamps
    if any(map(means.START, names)):
        return "start"
    return "end" if stamps.has_24 or any(map(means.END, names)) else None


def _without_time_of_day(stamps: Stamps) -> bool:
    if not stamps.has_time:
        return True
    times = Counter((stamps.seconds[:5000][~np.isnan(stamps.seconds[:5000])] % DAY).tolist())
    return set(times) == {0.0}


def find_layout(table: Table, taken: list[str], options: ReadOptions) -> Layout:
    """Read each row's time from the columns that are not `taken`. A day in each row is melted in `table`."""
    free = [name for name in table.names if name not in taken]
    named = _named_time_columns(table, options)
    dates = _date_columns(table, named, options) or _date_columns(table, free, options)
    if not dates:
        raise InputError(
            f"no column holds dates that can be read; the first row is {table.cells.slice(0, 1).to_pylist()[0]}"[:400]
            + f". Name the column with {options.how_to_set('time_column')}."
        )
    stamps = _read_dates(table, dates, options)
    parts = [name for name in named if name not in dates]
    free = [name for name in free if name not in dates]
    periods = value_column = None
    if parts and not _without_time_of_day(stamps):
        raise InputError(f"column '{parts[0]}' holds no dates. Check {options.how_to_set('time_column')}.")
    if _without_time_of_day(stamps):
        one_column = options.wide or match_name(options.column or "", free)
        if not parts and not one_column and (hours := hour_headers(free)):
            rows, hour_column, value_column = _melt(table, hours, options)
            stamps.seconds, parts = stamps.seconds[rows], [hour_column]
        parts = parts or find_day_parts(table, free, stamps.seconds, options)
        if len(parts) == 1 and (minute := next(filter(means.MINUTE, free), None)):
            parts += [minute] if np.nanmax(whole_numbers(table.cells[minute]), initial=0) < 60 else []
    if parts:
        days = _fill_down(stamps.seconds, np.asarray(pc.equal(as_text(table.cells[dates[-1]]), "")))
        stamps, periods = within_day(table, parts, options)
        stamps.seconds += days
    table.note(f"The time comes from {listed(dates + parts)}.")
    zone = _file_zone(table, dates + parts, stamps, options)
    return Layout(stamps, dates + parts, _marks(parts or dates, stamps, options), zone, periods, value_column)
