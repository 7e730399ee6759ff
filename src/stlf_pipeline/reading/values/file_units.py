"""Where a file names a column's unit: in its header, its cells, another column, or the lines above the table."""

import re

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, is_text, sample
from stlf_pipeline.reading.values.numbers import is_number
from stlf_pipeline.reading.values.units import Unit, bracketed, parse_unit, unit_in


def _of_kind(units: list[Unit | None], temperature: bool) -> list[Unit]:
    """The different units of temperature, or of load, among some."""
    fitting = [unit for unit in units if unit and (unit.measures == "temperature") == temperature]
    return list({(unit.measures, unit.factor, unit.zero): unit for unit in fitting}.values())


def _unit_in_label(cell: str) -> Unit | None:
    """As in `kWh` or `Active import (kW)`. Not `TW` or `F`, which are codes, nor `Tariff (50 kW)`."""
    texts = [text for text in [*bracketed(cell), cell] if not re.fullmatch(r"\w|[A-Z]{2}|\d.*", text)]
    return next(filter(None, map(parse_unit, texts)), None)


def _unit_in_rows(table: Table, temperature: bool, options: ReadOptions) -> Unit | None:
    for name in sorted(table.names[:100], key=means.UNIT, reverse=True):
        cells, parse = table.cells[name], parse_unit if means.UNIT(name) else _unit_in_label
        if not is_text(cells) or not (means.UNIT(name) or any(map(parse, sample(cells, 3)))):
            continue
        units = _of_kind([parse(text) for text in distinct(as_text(cells))[0]], temperature)
        if len(units) > 1:
            raise InputError(
                f"column '{name}' holds several units. Keep the rows of one with "
                f"{options.how_to_set('where', 'COLUMN=VALUE')}."
            )
        if units:
            return units[0]
    return None


def unit_in_titles(table: Table, temperature: bool) -> Unit | None:
    """From `Unit: kW` or `Hourly load (kW)`. `Capacity: 5 MW` and `Total (kWh), 812` tell of something else."""
    if labelled := _of_kind([parse_unit(table.stated(means.UNIT) or "")], temperature):
        return labelled[0]
    titles = [cell for row in table.preamble if not any(map(is_number, row)) for cell in row]
    amounts = r"(?i)(?<![(\[\d.,'])\d[\d.,]*\s?(?:[kmg]?w|[km]va|°)|:\s*[\d.,]+$"
    units = _of_kind([unit_in(title, temperature) for title in titles if not re.search(amounts, title)], temperature)
    return units[0] if len(units) == 1 else None


def own_unit(table: Table, column: str, in_cells: str | None, temperature: bool) -> Unit | None:
    """The unit that the file gives for this column in particular."""
    units = [unit_in(column, temperature), parse_unit(in_cells or ""), unit_in(table.legend(column), temperature)]
    return next(iter(_of_kind(units, temperature)), None)


def shared_unit(table: Table, temperature: bool, options: ReadOptions) -> Unit | None:
    """The unit that the file gives for its readings in general."""
    return _unit_in_rows(table, temperature, options) or unit_in_titles(table, temperature)
