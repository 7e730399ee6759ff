"""A table's cells parsed once, then cut into the rows of each series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.layout import value_columns
from stlf_pipeline.reading.layout.day_rows import turn_days_into_rows
from stlf_pipeline.reading.layout.selection import row_names, series_column
from stlf_pipeline.reading.layout.time_columns import Layout, find_layout
from stlf_pipeline.reading.layout.value_columns import Quantity
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, Options, ReadOptions, WeatherOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, find_column, is_text, listed, match_name, sample
from stlf_pipeline.reading.time.dates import Stamps, read_stamps
from stlf_pipeline.reading.values.file_units import own_unit, shared_unit
from stlf_pipeline.reading.values.numbers import (
    Numbers,
    is_number,
    is_numeric,
    is_yes_or_no,
    ones_and_zeros,
    read_numbers,
)
from stlf_pipeline.reading.values.units import CELSIUS, KELVIN, MW, Unit, stated_unit, unit_in
from stlf_pipeline.reading.vocabulary import EXPORT, IMPORT, LOAD, words


@dataclass(frozen=True)
class Column:
    quantity: Quantity
    numbers: Numbers
    unit: Unit | None
    unit_assumed: bool = False


@dataclass(frozen=True)
class SeriesRows:
    """Where one series lies in a parsed table. Nothing is copied until the series' turn comes."""

    table: Table
    layout: Layout
    columns: list[Column]  # the load or the first temperature comes first
    places: np.ndarray
    issued: Stamps | None = None
    witness: np.ndarray | None = None  # a load that shares the weather's rows
    channel: str | None = None  # such as `import E1`, where these rows are only a part of the load

    def cell(self, name: str, place: int) -> str:
        return str(as_text(self.table.cells[name].slice(int(place), 1))[0].as_py())[:60]


def _refuse_second_table(table: Table, undated: np.ndarray) -> None:
    """Files joined end to end repeat their header, which is harmless only while the columns stay the same."""
    last_dated = np.flatnonzero(~undated)[-1] if table.only is None else None  # a batch's rows are in another order
    places = np.flatnonzero(undated[:last_dated])[:200]
    names = [words(name) for name in table.names]
    for row in table.cells.take(places).to_pylist() if len(places) else []:
        cells = [str(cell or "").strip() for cell in row.values()]
        if all(cells[:2]) and not any(map(is_number, cells)) and set(map(words, cells)) & set(names):
            pairs = [(words(cell), name) for cell, name in zip(cells, names, strict=True) if cell]
            if not all(name.startswith(cell) or name.endswith(cell) for cell, name in pairs):
                raise InputError(f"a second table starts part of the way down, at {cells[:8]}. Give each its own file.")


def _unnamed_scale(values: np.ndarray, name: str, options: ReadOptions) -> Unit:
    """°C, unless the values rule it out. Kelvin differs from tenths of a degree in having decimals."""
    values = values[~np.isnan(values)]
    if len(values) and ((values > 200) & (values < 330)).mean() > 0.95 and (values % 1 != 0).mean() > 0.5:
        return KELVIN
    hot = values[(values > 52) & (values < 450)]
    if len(hot) > max(2, 0.05 * len(values)) and np.ptp(hot) > 0:  # one value again and again, like 99, means missing
        raise InputError(
            f"column '{name}' has values such as {np.median(hot):.0f}, too hot for °C. "
            f"Give its unit, such as degF, K or '0.1 degC', with {options.how_to_set('unit')}."
        )
    return CELSIUS


def _with_unit(
    table: Table, quantity: Quantity, main: Column | None, file_unit: Callable[[], Unit | None], options: ReadOptions
) -> Column:
    cells = table.cells[quantity.column]
    if quantity.role == "driver" and is_yes_or_no(cells):
        return Column(quantity, ones_and_zeros(cells), None)
    numbers = read_numbers(cells, quantity.column, table, options)
    if quantity.role in ("other", "driver"):
        return Column(quantity, numbers, None)
    temperature = quantity.role in ("temperature", "dew_point")
    stated = stated_unit(options, temperature)
    own = own_unit(table, quantity.column, numbers.unit, temperature)
    if main and main.unit and quantity.role in ("existing_forecast", "energy", "dew_point"):
        # Where the user overrules the main column's header, the same wrong unit is overruled beside it.
        unit = own if own and not (stated and own == unit_in(main.quantity.column, temperature)) else main.unit
        if quantity.role == "energy" and unit.measures == "power":
            unit = Unit(f"{unit.name}h", "energy", unit.factor)
        return Column(quantity, numbers, unit)
    if found := stated or own or file_unit():
        return Column(quantity, numbers, found)
    assumed = _unnamed_scale(numbers.values, quantity.column, options) if temperature else MW
    return Column(quantity, numbers, assumed, unit_assumed=True)


def _note_columns(table: Table, parsed: list[Column]) -> None:
    groups: dict[str, list[str]] = {}
    for column in parsed:
        role = {"other": "other weather"}.get(column.quantity.role, column.quantity.role.replace("_", " "))
        unit = ""
        if column.unit:
            unit = f", in {column.unit.name}" + " per interval" * (column.unit.measures == "energy")
            unit += " (assumed: nothing names a unit)" * column.unit_assumed
        groups.setdefault(f"The {role} comes from {{}}{unit}.", []).append(column.quantity.column)
    for sentence, names in groups.items():
        table.note(sentence.format(listed(names, 6)))


def _issue_times(table: Table, name: str, options: ReadOptions) -> Stamps:
    issued = read_stamps(table.cells[name], name, options, table.notes)
    text = as_text(table.cells[name])
    unreadable = text.filter(
        np.isnan(issued.seconds) & ~np.asarray(pc.match_substring_regex(text, r"(?i)^(|nat|nan|n/?a|null|none)$"))
    )
    # Taken for an observation, a forecast with a spoilt issue time would be believed too much.
    if wrong := [cell for cell in distinct(unreadable)[0] if words(cell) != words(name)] if len(unreadable) else []:
        raise InputError(f"'{wrong[0][:60]}' in column '{name}' is not a time.")
    table.note(f"Column '{name}' says when each value was issued.")
    return issued


def _witness(table: Table, taken: list[str], options: ReadOptions) -> np.ndarray | None:
    """The load beside the weather: temperatures are too coarse to show whether a row is a filler."""
    names = (name for name in table.names if name not in taken and LOAD(name) and is_numeric(table.cells[name]))
    if (name := next(names, None)) is None:
        return None
    # Only which values are equal matters here, so a doubt about the decimal mark must not stop the weather.
    decimal = options.decimal or ("," if table.separator == ";" else ".")
    return read_numbers(
        table.cells[name], name, Table(table.cells), options.model_copy(update={"decimal": decimal})
    ).values


def _places_by_series(table: Table, key: str | None, dated: np.ndarray) -> dict[str | None, np.ndarray]:
    if key is None:
        return {None: np.arange(len(table.cells))}
    names, codes = row_names(table, key)
    order = np.argsort(codes.astype(np.uint16) if len(names) < 2**16 else codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    found: dict[str | None, np.ndarray] = {n: rows for n, rows in zip(names, groups, strict=True) if dated[rows].any()}
    if list(found) == [""] and table.only is None:
        raise InputError(f"column '{key}', which should name the series, is empty.")
    found = {name: rows for name, rows in found.items() if table.only is None or name in table.only}
    if "" in found:
        table.note(f"{len(found.pop(''))} rows with no name in column '{key}' are left out.")
    table.note(f"Column '{key}' names the series.")
    return found


def _channels(table: Table, taken: list[str]) -> np.ndarray | None:
    """Each row's channel, where a column tells what was drawn from the grid from what was fed into it."""
    if table.channels:
        names, codes = distinct(table.cells[table.channels])
        return np.array(names, object)[codes]
    for name in table.names[:100]:
        column = table.cells[name]
        if name not in taken and is_text(column) and any(IMPORT(cell) or EXPORT(cell) for cell in sample(column, 3)):
            cells, codes = distinct(as_text(column))
            sides = ["export" if EXPORT(cell) else "import" if IMPORT(cell) else "" for cell in cells]
            if {"import", "export"} <= set(sides):
                return np.array(sides, object)[codes]
    return None


def _by_channel(rows: SeriesRows, channels: np.ndarray | None, dated: np.ndarray) -> list[SeriesRows]:
    if channels is None:
        return [rows]
    places = rows.places[dated[rows.places]]
    names = sorted(set(channels[places]), key=lambda name: (name.startswith("export"), name))
    if not rows.table.channels and names != ["import", "export"]:
        return [rows]
    return [replace(rows, places=places[channels[places] == name], channel=name) for name in names]


def series_rows(table: Table, options: Options) -> Iterator[tuple[str | None, SeriesRows]]:
    if not len(table.cells):
        raise InputError("it has no rows of data.")
    turn_days_into_rows(table)
    key = series_column(table.names, options)
    issued_at = None
    if not isinstance(options, LoadOptions):
        wanted = options.issued_at_column
        issued_at = (
            find_column(wanted, table.names, "issued_at_column", options)
            if wanted
            else match_name("issued_at", table.names)
        )
    taken = [name for name in (key, issued_at) if name]
    layout = find_layout(table, taken, value_columns.named_columns(table, options), options)
    undated = np.isnan(layout.stamps.seconds)
    if undated.all():
        example = [sample(table.cells[name], 1) for name in layout.columns]
        raise InputError(f"the times in {listed(layout.columns)}, such as {example}, cannot be read.")
    _refuse_second_table(table, undated)
    taken += layout.columns

    witness = None
    if isinstance(options, WeatherOptions):
        quantities = value_columns.weather_quantities(table, layout, taken, options)
        witness = _witness(table, taken + [quantity.column for quantity in quantities], options)
    elif isinstance(options, DriverOptions):
        quantities = value_columns.driver_quantities(table, layout, taken, options)
    else:
        quantities = value_columns.load_quantities(table, layout, taken, options)
    quantities.sort(key=lambda quantity: quantity.role not in ("load", "temperature"))
    # Looked for once, and only if needed: where the user gives the unit, a muddled unit column does no harm.
    file_unit = cache(lambda: shared_unit(table, isinstance(options, WeatherOptions), options))
    parsed: list[Column] = []
    for quantity in quantities:
        parsed.append(_with_unit(table, quantity, parsed[0] if parsed else None, file_unit, options))
    _note_columns(table, parsed)

    issued = _issue_times(table, issued_at, options) if issued_at else None
    channels = _channels(table, taken) if isinstance(options, LoadOptions) and len(parsed) == 1 else None
    for name, places in _places_by_series(table, key, ~undated).items():
        rows = SeriesRows(table, layout, parsed, places, issued, witness)
        for part in [] if options.wide else _by_channel(rows, channels, ~undated):
            yield name, part
        for column in parsed if options.wide else []:
            yield " ".join(filter(None, [name, column.quantity.column])), replace(rows, columns=[column])
