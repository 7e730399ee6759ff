"""A table's cells parsed once, then cut into the rows of each series."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import columns
from stlf_pipeline.reading.columns import Quantity
from stlf_pipeline.reading.dates import Stamps, read_stamps
from stlf_pipeline.reading.layout import Layout, find_layout
from stlf_pipeline.reading.numbers import Numbers, is_number, read_numbers
from stlf_pipeline.reading.options import LoadOptions, ReadOptions, WeatherOptions
from stlf_pipeline.reading.sources import series_column
from stlf_pipeline.reading.table import Table, as_text, distinct, find_column, is_text, listed, match_name, sample
from stlf_pipeline.reading.units import CELSIUS, MW, Unit, parse_unit, stated_unit, unit_in
from stlf_pipeline.reading.vocabulary import words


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
    witness: np.ndarray | None = None

    def cell(self, name: str, place: int) -> str:
        return str(as_text(self.table.cells[name].slice(int(place), 1))[0].as_py())[:60]


def _keep_rows(table: Table, options: ReadOptions) -> None:
    for wanted, value in options.where.items():
        name = find_column(wanted, table.names, "where", options)
        text = as_text(table.cells[name])
        if not pc.any(matching := pc.equal(text, value.strip())).as_py():
            raise InputError(
                f"no row has '{value}' in column '{name}', only {listed(distinct(text)[0])}. "
                f"Check {options.how_to_set('where')}."
            )
        table.cells = table.cells.filter(matching)


def _refuse_second_table(table: Table, undated: np.ndarray) -> None:
    """Files joined end to end repeat their header, which is harmless only while the columns stay the same."""
    last_dated = np.flatnonzero(~undated)[-1]
    places = np.flatnonzero(undated[:last_dated])[:200]
    names = [words(name) for name in table.names]
    for row in table.cells.take(places).to_pylist() if len(places) else []:
        cells = [str(cell or "").strip() for cell in row.values()]
        if all(cells[:2]) and not any(map(is_number, cells)) and set(map(words, cells)) & set(names):
            pairs = [(words(cell), name) for cell, name in zip(cells, names, strict=True) if cell]
            if not all(name.startswith(cell) or name.endswith(cell) for cell, name in pairs):
                raise InputError(f"a second table starts part of the way down, at {cells[:8]}. Give each its own file.")


def _file_unit(table: Table, quantity: Quantity, numbers: Numbers, temperature: bool) -> Unit | None:
    """The unit in the column's header or cells; for the main column also in a column or a line of its own."""
    if unit := unit_in(quantity.column, temperature) or parse_unit(numbers.unit or ""):
        return unit
    if quantity.role not in ("load", "temperature"):
        return None
    for name in table.names:
        if re.fullmatch(r"(value )?units?|uom|unit of measure|einheit|unite|unidad|eenheid", words(name)):
            units = {parse_unit(text) for text in distinct(as_text(table.cells[name]))[0]} - {None}
            sizes = {(unit.measures, unit.factor): unit for unit in units if unit}
            if len(sizes) > 1:
                raise InputError(f"column '{name}' holds several units. Keep the rows of one, with the option `where`.")
            unit = next(iter(sizes.values()), None)
    unit = unit or parse_unit(table.stated("units?|uom|einheit|unite") or "")
    titles = [found for row in table.preamble for cell in row if (found := unit_in(cell, temperature))]
    # A title may give the unit, as in `Hourly load (kW)`; a line such as `Capacity: 5 MW` does not.
    in_brackets = [
        f
        for f in titles
        if any(
            re.search(rf"(\(|\[|\bin ){re.escape(f.name)}", row[0]) and not any(row[1:])
            for row in table.preamble
            if row
        )
    ]
    unit = unit or (in_brackets[0] if len(set(titles)) == 1 and in_brackets else None)
    return unit if unit and (unit.measures == "temperature") == temperature else None


def _refuse_too_hot(values: np.ndarray, name: str, options: ReadOptions) -> None:
    hot = values[(values > 52) & (values < 330)]
    if len(hot) > max(2, 0.05 * len(values)) and np.ptp(hot) > 0:  # one value again and again, like 99, means missing
        raise InputError(
            f"column '{name}' has values such as {np.median(hot):.0f}, too hot for °C. "
            f"Give its unit, such as degF or K, with {options.how_to_set('unit')}."
        )


def _with_unit(table: Table, quantity: Quantity, main: Column | None, options: ReadOptions) -> Column:
    numbers = read_numbers(table.cells[quantity.column], quantity.column, table, options)
    if quantity.role == "other":
        return Column(quantity, numbers, None)
    temperature = quantity.role in ("temperature", "dew_point")
    stated = stated_unit(options, temperature)
    if main and main.unit and quantity.role in ("existing_forecast", "energy", "dew_point"):
        own = _file_unit(table, quantity, numbers, temperature)
        unit = own if own and not (stated and own == unit_in(main.quantity.column, temperature)) else main.unit
        if quantity.role == "energy" and unit.measures == "power":
            unit = Unit(f"{unit.name}h", "energy", unit.factor)
        return Column(quantity, numbers, unit)
    found = stated or _file_unit(table, quantity, numbers, temperature)
    if temperature and found is None:
        _refuse_too_hot(numbers.values[~np.isnan(numbers.values)], quantity.column, options)
    return Column(quantity, numbers, found or (CELSIUS if temperature else MW), unit_assumed=found is None)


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
    table.note(f"Column '{name}' says when each weather forecast was issued.")
    return issued


def _places_by_series(table: Table, key: str | None, dated: np.ndarray) -> dict[str | None, np.ndarray]:
    if key is None:
        return {None: np.arange(len(table.cells))}
    column = table.cells[key]
    raw, codes = distinct(pc.fill_null(column, "") if is_text(column) else as_text(column))
    names = list(dict.fromkeys(name.strip() for name in raw))
    if len(names) < len(raw):
        codes = np.array([names.index(name.strip()) for name in raw])[codes]
    order = np.argsort(codes.astype(np.uint16) if len(names) < 2**16 else codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    found: dict[str | None, np.ndarray] = {n: rows for n, rows in zip(names, groups, strict=True) if dated[rows].any()}
    if "" in found:
        if len(found) == 1:
            raise InputError(f"column '{key}', which should name the series, is empty.")
        table.note(f"{len(found.pop(''))} rows with no name in column '{key}' are left out.")
    table.note(f"Column '{key}' names the series.")
    return found


def series_rows(table: Table, options: LoadOptions | WeatherOptions) -> Iterator[tuple[str | None, SeriesRows]]:
    if not len(table.cells):
        raise InputError("it has no rows of data.")
    _keep_rows(table, options)
    key = series_column(table.names, options)
    issued_at = None
    if isinstance(options, WeatherOptions):
        wanted = options.issued_at_column
        issued_at = (
            find_column(wanted, table.names, "issued_at_column", options)
            if wanted
            else match_name("issued_at", table.names)
        )
    taken = [name for name in (key, issued_at) if name]
    layout = find_layout(table, taken + columns.named_columns(table, options), options)
    undated = np.isnan(layout.stamps.seconds)
    if undated.all():
        example = [sample(table.cells[name], 1) for name in layout.columns]
        raise InputError(f"the times in {listed(layout.columns)}, such as {example}, cannot be read.")
    _refuse_second_table(table, undated)
    taken += layout.columns

    witness = None
    if isinstance(options, WeatherOptions):
        quantities = columns.weather_quantities(table, layout, taken, options)
        if name := columns.witness_column(table, taken + [quantity.column for quantity in quantities]):
            witness = read_numbers(
                table.cells[name],
                name,
                Table(table.cells),
                options.model_copy(update={"decimal": options.decimal or ",."[table.separator != ";"]}),
            ).values
    else:
        quantities = columns.load_quantities(table, layout, taken, options)
    quantities.sort(key=lambda quantity: quantity.role not in ("load", "temperature"))
    parsed: list[Column] = []
    for quantity in quantities:
        parsed.append(_with_unit(table, quantity, parsed[0] if parsed else None, options))
    _note_columns(table, parsed)

    issued = _issue_times(table, issued_at, options) if issued_at else None
    for name, places in _places_by_series(table, key, ~undated).items():
        rows = SeriesRows(table, layout, parsed, places, issued, witness)
        if not options.wide:
            yield name, rows
        for column in parsed if options.wide else []:
            yield " ".join(filter(None, [name, column.quantity.column])), replace(rows, columns=[column])
