"""Which columns hold the time: one stamp, a date and an hour or period, the date in parts, or a day in each row."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.layout.day_parts import find_day_parts, minute_column, whole_numbers, within_day
from stlf_pipeline.reading.layout.day_rows import hour_headers, melt
from stlf_pipeline.reading.options import DriverOptions, ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, find_column, listed, match_name, sample
from stlf_pipeline.reading.time.dates import Stamps, is_date, is_date_number, is_packed_date, month_start, read_stamps
from stlf_pipeline.reading.time.file_clock import file_zone, named_offset, standard_time_in_titles
from stlf_pipeline.reading.time.zones import DAY, offset_minutes


@dataclass
class Layout:
    """Each row's time. Where `periods` numbers the intervals of a day, `stamps` holds the days."""

    stamps: Stamps
    columns: list[str]  # those that the time came from
    marks: str | None  # start, end or instant, if the user or the file says
    zone: str | None  # the file's clock, if the user or the file says
    periods: np.ndarray | None = None
    value_column: str | None = None  # set where the hours of a day were columns
    standard_time: bool = False  # the file says that its clock never moves to summer time
    end_column: str | None = None  # where the ends are written, if the stamps are starts


def _holds_dates(column: pa.ChunkedArray, numbers_too: bool) -> bool:
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return column.null_count < len(column)
    cells = sample(column, 10)
    return (
        bool(cells) and sum(is_date(cell) or (numbers_too and is_date_number(cell)) for cell in cells) >= len(cells) / 2
    )


def _first_instants(table: Table, name: str, options: ReadOptions) -> np.ndarray:
    """A column's first times in UTC; NaN unless its cells or its header give their offset."""
    stamps = read_stamps(table.cells[name].slice(0, 5000), name, options, [])
    minutes = np.array([offset_minutes(label or named_offset(name) or "") for label in stamps.labels], float)
    return stamps.seconds - 60 * minutes[0 if stamps.label_codes is None else stamps.label_codes]


def _earliest_of_alike(table: Table, names: list[str], options: ReadOptions) -> str | None:
    """The column to use, if all give the same instants or are the starts and the ends of the same intervals."""
    if all(table.cells[name].equals(table.cells[names[0]]) for name in names[1:]):
        return names[0]
    instants = np.array([_first_instants(table, name, options) for name in names])
    instants = instants[:, ~np.isnan(instants).any(axis=0)]
    if instants.shape[1] < 2:
        return None
    step = np.diff(np.unique(instants[0])).min(initial=DAY)
    later_by = instants - instants.min(axis=0)
    if not all((row == 0).all() or (row == step).all() for row in later_by):
        return None
    return names[int(later_by[:, 0].argmax() if options.stamps == "end" else later_by[:, 0].argmin())]


def _best_date_column(table: Table, names: list[str], options: ReadOptions) -> str:
    def rank(name: str) -> tuple[bool, ...]:
        cells = sample(table.cells[name], 50)
        times = {found[0] for cell in cells if (found := re.search(r"\d\d?:\d\d.*", cell))}
        exact = named_offset(name) == "UTC" or any(re.search(r"(Z|[+-]\d\d:?\d\d)$", time) for time in times)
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
    if chosen := _earliest_of_alike(table, best, options):
        return chosen
    raise InputError(
        f"several columns hold times: {listed(best)}. Choose one with {options.how_to_set('time_column')}."
    )


def _date_in_parts(names: list[str]) -> list[str]:
    """The columns of year, month and day, or of year and day of the year."""
    year, month, day, day_of_year = (
        next((name for name in names if is_part(name) or name.lower() == letter), "")
        for is_part, letter in [(means.YEAR, "y"), (means.MONTH, "m"), (means.DAY, "d"), (means.DAY_OF_YEAR, None)]
    )
    return next((parts for parts in ([year, month, day], [year, day_of_year]) if all(parts)), [])


def _date_columns(table: Table, names: list[str], options: ReadOptions) -> list[str]:
    """One column of dates, or those that hold a date's parts; none if there are neither."""
    spelled = [name for name in names if _holds_dates(table.cells[name], numbers_too=means.TIME(name))]
    if (parts := _date_in_parts(names)) and all(map(means.NOT_THE_TIME, spelled)):
        return parts
    if spelled:
        return [_best_date_column(table, spelled, options)]
    # A number under another name is a time only if the user says so, or if it comes first and runs in even steps.
    for name in names[:1]:
        cells = sample(table.cells[name], 10)
        if options.time_column and len(names) >= 3 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells):
            return names[:3]
        if _holds_dates(table.cells[name], numbers_too=True):
            steps = np.diff([float(cell.replace(",", ".")) for cell in cells if is_date_number(cell)])
            if options.time_column or (len(steps) > 2 and np.allclose(steps, steps[0], rtol=0.01)):
                return [name]
    # Digits such as 2024030514 are no reading, and if they move, no meter's number either.
    samples = {name: set(sample(table.cells[name], 300)) for name in names[:40]}
    packed = [name for name, cells in samples.items() if len(cells) > 1 and all(map(is_packed_date, cells))]
    return packed if len(packed) == 1 else []


def _read_dates(table: Table, names: list[str], options: ReadOptions) -> Stamps:
    if len(names) == 1:
        return read_stamps(table.cells[names[0]], names[0], options, table.notes)
    year, *rest = (as_text(table.cells[name]) for name in names)
    by_day_of_year = len(rest) == 1
    dates = pc.binary_join_element_wise(year, *(["1", "1"] if by_day_of_year else rest), "-")
    stamps = read_stamps(dates, "+".join(names), options, table.notes)
    if by_day_of_year:
        stamps.seconds += DAY * (whole_numbers(rest[0]) - 1)
    return stamps


def _spell_months(table: Table, names: list[str]) -> list[str]:
    """Rewrite a column of months, or one of years beside one of months, as first days. Returns those columns."""
    in_parts = [*filter(means.YEAR, names), *filter(means.MONTH, names)]
    alone = [[name] for name in names if name == names[0] or means.MONTH(name) or means.TIME(name)]
    for columns in [in_parts] if len(in_parts) == 2 else alone:
        cells, codes = distinct(pc.binary_join_element_wise(*(as_text(table.cells[name]) for name in columns), "-"))
        days = pa.array(map(month_start, cells), pa.string()).take(codes)
        if days.null_count < len(days) / 2:
            table.cells = table.cells.set_column(table.names.index(columns[0]), columns[0], days)
            table.cells = table.cells.drop_columns(columns[1:])
            return columns[:1]
    return []


def _named_time_columns(table: Table, options: ReadOptions) -> list[str]:
    if not options.time_column:
        return []
    whole = "+" not in options.time_column or options.time_column in table.names
    wanted = [options.time_column] if whole else options.time_column.split("+")
    return [find_column(name, table.names, "time_column", options) for name in wanted]


def _fill_down(days: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """A date written once, in a merged cell, holds for the rows below it."""
    return days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(days))))]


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
    head = stamps.seconds[:5000]
    return set((head[~np.isnan(head)] % DAY).tolist()) == {0.0}


def _a_row_a_day(table: Table, keys: list[str], days: np.ndarray) -> bool:
    """Whether the date, the series and the issue tell all rows apart, so that a column of hours is no time of day."""
    codes = [distinct(as_text(table.cells[name]))[1] for name in keys]
    return len(np.unique(np.column_stack([days, *codes]), axis=0)) == len(days)


def _end_column(table: Table) -> str | None:
    return next((name for name in filter(means.END, table.names) if ":" in "".join(sample(table.cells[name], 5))), None)


def find_layout(table: Table, keys: list[str], values: list[str], options: ReadOptions) -> Layout:
    """Read each row's time from the columns other than `keys` and `values`. A day in each row is melted in `table`."""
    free = [name for name in table.names if name not in keys + values]
    named = _named_time_columns(table, options)
    dates = _date_columns(table, named, options) or _date_columns(table, free, options)
    if not dates and isinstance(options, DriverOptions) and (dates := _spell_months(table, named or free)):
        named = free = []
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
            rows, hour_column, value_column = melt(table, hours)
            stamps.seconds, parts = stamps.seconds[rows], [hour_column]
        if not parts and not (isinstance(options, DriverOptions) and _a_row_a_day(table, keys, stamps.seconds)):
            parts = find_day_parts(table, free, stamps.seconds, options)
        if len(parts) == 1 and (minute := minute_column(table, free, parts[0])):
            parts.append(minute)
    if parts:
        blank = np.asarray(pc.equal(as_text(table.cells[dates[-1]]), ""))
        days = _fill_down(stamps.seconds, blank)
        stamps, periods = within_day(table, parts, options)
        if table.only is not None and (blank & ~np.isnan(stamps.seconds)).any():
            raise InputError(f"a fleet this large needs a date in every row, and column '{dates[-1]}' has blanks.")
        stamps.seconds += days
    table.note(f"The time comes from {listed(dates + parts)}.")
    zone = file_zone(table, dates + parts, stamps, options)
    marks = _marks(parts or dates, stamps, options)
    standard_time = any(map(means.STANDARD_TIME, dates + parts)) or standard_time_in_titles(table)
    ends = (dates + parts)[-1] if stamps.is_range else _end_column(table)
    return Layout(stamps, dates + parts, marks, zone, periods, value_column, standard_time and stamps.has_time, ends)
