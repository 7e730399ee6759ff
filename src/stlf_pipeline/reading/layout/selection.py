"""Which rows are wanted, and whose they are."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, find_column, is_text, listed, match_name

# How a spreadsheet or a float writes a long number: 1.23457E+17.
_ROUNDED = r"(?i)^\d([.,]\d+e\+?|e\+)0?(1[1-9]|[2-9]\d)$"


def series_column(names: list[str], options: ReadOptions) -> str | None:
    if options.series_column:
        return find_column(options.series_column, names, "series_column", options)
    return match_name("series_id", names)


def _distinct_cells(column: pa.ChunkedArray) -> tuple[pa.ChunkedArray, np.ndarray]:
    """In order of appearance, with each row's place among them."""
    if pa.types.is_dictionary(column.type):
        encoded = column.combine_chunks()
        used, codes = _distinct_cells(pa.chunked_array([encoded.indices]))
        return pa.chunked_array([encoded.dictionary]).take(used), codes
    plain = column if is_text(column) or pa.types.is_primitive(column.type) else as_text(column)
    encoded = pc.dictionary_encode(plain, null_encoding="encode").combine_chunks()
    return pa.chunked_array([encoded.dictionary]), encoded.indices.to_numpy()


def _are_rounded(ids: pa.ChunkedArray) -> bool:
    if pa.types.is_floating(ids.type):
        return bool(pc.any(pc.greater_equal(ids, 2.0**24 if pa.types.is_float32(ids.type) else 2.0**53)).as_py())
    return bool(pc.any(pc.match_substring_regex(as_text(ids), _ROUNDED)).as_py())


def row_names(table: Table, name: str) -> tuple[list[str], np.ndarray]:
    """The distinct names in a column, blank for none, and each row's place among them. Rounded ids are refused."""
    cells, codes = _distinct_cells(table.cells[name])
    raw = as_text(cells).to_pylist()
    if _are_rounded(cells):
        raise InputError(
            f"the long ids in column '{name}' were stored as floating-point numbers, which rounds them and may merge "
            "them. Export that column as text or as whole numbers."
        )
    names = list(dict.fromkeys(raw))
    if len(names) < len(raw):
        code_of = {cell: code for code, cell in enumerate(names)}
        codes = np.array([code_of[cell] for cell in raw])[codes]
    return names, codes


def _plain(text: str) -> str:
    """As it would be typed: without no-break spaces, or accents that are characters of their own."""
    return " ".join(unicodedata.normalize("NFC", text).split())


class RowFilter:
    """Applies `where` to the tables of a source in turn, and then tells whether it asked for a value that none has."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._seen: dict[str, dict[str, None]] = {wanted: {} for wanted in options.where}

    def _values(self, wanted: str) -> list[str]:
        values = self._options.where[wanted]
        return [_plain(value) for value in ([values] if isinstance(values, str) else values)]

    def apply(self, table: Table) -> None:
        kept: dict[str, np.ndarray] = {}  # two spellings of one column are alternatives too
        for wanted, seen in self._seen.items():
            name = find_column(wanted, table.names, "where", self._options)
            cells, codes = row_names(table, name)
            cells = list(map(_plain, cells))
            found = np.isin(cells, self._values(wanted))
            seen |= dict.fromkeys([*cells[:20], *np.array(cells)[found].tolist()])
            kept[name] = kept.get(name, False) | found[codes]
        if kept:
            table.unfiltered = table.cells.slice(0, 100)
            table.cells = table.cells.filter(np.all(list(kept.values()), axis=0))

    def check(self) -> None:
        for wanted, seen in self._seen.items():
            for value in self._values(wanted):
                if value not in seen:
                    raise InputError(
                        f"no row has '{value}' in column '{wanted}', only {listed(list(seen))}. "
                        f"Check {self._options.how_to_set('where')}."
                    )
