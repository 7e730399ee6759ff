"""Numbers in any locale's spelling. The decimal mark is settled for a whole column, never cell by cell."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, is_text, sample

_MISSING = r"(?i)^(|[-–—.?*/]+|n[./]?[aedv]\.?|nan|nat|null|none|nil|missing|m|#.*|\\n|<na>|k\.a\.)$"
_UNIT = r"(?i:[kmg]?wh?)|°\s?[CF]| [CF]|%"
# A workbook's own numbers, as `workbooks.py` writes them, whatever the locale of the text cells around them.
_NATIVE = r"^-?\d\.\d{17}e[+-]\d+$"
_SPELLING = {
    ".": r"^[+-]?((\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+)([eE][+-]?\d+)?$",
    ",": r"^[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?$",
}
_YES, _NO = r"(?i)^(true|yes|y|on)$", r"(?i)^(false|no|n|off)$"
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_LOOKS_NUMERIC = re.compile(rf"[(+\-−–]?\s?[.,]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[)-]?\s?(?:[sV*]|{_UNIT})?")


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray  # NaN where blank or unreadable
    unreadable: np.ndarray | None = None  # which cells hold something else than a number or a sign for "missing"
    unit: str | None = None  # written in the cells


def is_number(cell: str) -> bool:
    return _LOOKS_NUMERIC.fullmatch(cell) is not None and not re.fullmatch(r"\d\d?\.\d\d?\.\d+", cell)


def is_numeric(column: pa.ChunkedArray) -> bool:
    if not is_text(column):
        numeric = (
            pa.types.is_integer(column.type) or pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        )
        return numeric and column.null_count < len(column)
    cells = [cell for cell in sample(column, 40) if not re.match(_MISSING, cell)]
    if not cells:  # a column may say N/A for its first years
        cells = sample(column.filter(~_matches(as_text(column), _MISSING)), 40)
    return sum(map(is_number, cells)) > len(cells) / 2


def is_yes_or_no(column: pa.ChunkedArray) -> bool:
    cells = [cell for cell in sample(column, 40) if not re.match(_MISSING, cell)]
    return bool(cells) and all(re.match(_YES, cell) or re.match(_NO, cell) for cell in cells)


def ones_and_zeros(column: pa.ChunkedArray) -> Numbers:
    cells = as_text(column)
    yes, no = _matches(cells, _YES), _matches(cells, _NO)
    return Numbers(np.where(yes | no, yes, np.nan), ~(yes | no | _matches(cells, _MISSING)))


def _matches(cells: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(cells, pattern))


def _tidied(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Without what does not change a number: spaces and apostrophes between thousands, a quality flag, a unit."""
    cells = pc.utf8_trim_whitespace(pc.utf8_normalize(cells, "NFKC"))
    for pattern, replacement in [
        (r'^="(.*)"$|^\'(.*)$', r"\1\2"),
        (rf"(\d)\s?([sV*]|{_UNIT})$", r"\1"),
        (r"[\s'’](\d{3})", r"\1"),
        (r"^[−–]\s?(\d.*)$|^\((\d.*)\)$|^(\d[\d.,]*)-$", r"-\1\2\3"),
    ]:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _votes(cells: pa.ChunkedArray) -> dict[str, int]:
    """How many cells can be read with only the point as the decimal mark, and how many with only the comma."""
    point, comma = (_matches(cells, _SPELLING[mark]) for mark in ".,")
    return {".": int((point & ~comma & ~_matches(cells, _NATIVE)).sum()), ",": int((comma & ~point).sum())}


def _decimal_mark(cells: pa.ChunkedArray, name: str, table: Table, options: ReadOptions) -> str:
    votes = _votes(cells)
    either = cells.filter(_matches(cells, _EITHER))
    if of_others := not any(votes.values()) and len(either) > 0:
        columns = table.cells.columns[:100] + (table.unfiltered.columns[:100] if table.unfiltered else [])
        others = [cell for column in columns if is_text(column) for cell in sample(column, 100)]
        votes = _votes(_tidied(pa.chunked_array([others], pa.string())))
    fewer, more = sorted(votes.values())
    if fewer > 3 and more <= 20 * fewer and not of_others:
        point, comma = (_matches(cells, _SPELLING[mark]) for mark in ".,")
        examples = [cells.filter(only)[0].as_py() for only in (point & ~comma, comma & ~point)]
        raise InputError(
            f"column '{name}' mixes numbers like {examples[0]} and {examples[1]}, as happens when a spreadsheet opens "
            f"a file from another country. Use the original export, or set {options.how_to_set('decimal')}."
        )
    if not len(either) or more > 20 * fewer:
        return max(votes, key=lambda mark: votes[mark])

    # Every number is like 1.234 or 1,234, so only the file's conventions are left to go by.
    example = either[0].as_py()
    whole_numbers = _matches(cells, r"^-?[1-9]\d\d$").any()  # 987 beside 1.023 hints at thousands
    dotted_dates = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for c in table.cells.columns[:9] for cell in sample(c, 2))
    if not more and "." in example and table.separator != ";" and not (whole_numbers and table.separator != ","):
        if table.separator == "," or not dotted_dates:
            return "."
    elif not more and "," in example:
        if table.separator == "," and not dotted_dates:
            table.note(f"Numbers like {example} are taken to have a thousands comma; if not, set `decimal`.")
            return "."
        if table.separator == ";" and not whole_numbers:
            return ","
    raise InputError(
        f"in column '{name}', the mark in {example} may be a decimal mark or a thousands separator. "
        f"Give the decimal mark, '.' or ',', with {options.how_to_set('decimal')}."
    )


def _plain_floats(cells: pa.ChunkedArray, table: Table, options: ReadOptions) -> np.ndarray | None:
    """The quick way, for a column that holds only numbers with an unmistakable decimal point."""
    if options.decimal == ",":
        return None
    try:
        values = pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None
    if options.decimal or table.separator == ",":
        return np.asarray(values.to_numpy())
    head = as_text(cells.slice(0, 2000))
    return np.asarray(values.to_numpy()) if _votes(head)["."] or not _matches(as_text(cells), _EITHER).any() else None


def _finite(values: np.ndarray) -> Numbers:
    infinite = np.isinf(values)
    return Numbers(np.where(infinite, np.nan, values), infinite) if infinite.any() else Numbers(values)


def _unit_in_cells(cells: pa.ChunkedArray, name: str) -> str | None:
    found = pc.extract_regex(cells, rf"\d\s?(?P<unit>{_UNIT})$").drop_null()
    units = sorted({unit.strip() for unit in pc.unique(pc.struct_field(found, "unit")).to_pylist()})
    if len({unit.lower() for unit in units}) > 1:
        raise InputError(f"column '{name}' mixes the units {' and '.join(units)}.")
    # On a few cells, a letter is a quality flag.
    return units[0] if units and (len(units[0]) > 1 or len(found) > len(cells) / 2) else None


def read_numbers(cells: pa.ChunkedArray, name: str, table: Table, options: ReadOptions) -> Numbers:
    if not is_text(cells):
        try:
            return _finite(pc.cast(cells, pa.float64(), safe=False).to_numpy())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            raise InputError(f"column '{name}' holds {cells.type} values, not numbers.") from None
    if (values := _plain_floats(cells, table, options)) is not None:
        return _finite(values)

    unit = _unit_in_cells(as_text(cells), name)
    cells = _tidied(as_text(cells))
    mark = options.decimal or _decimal_mark(cells, name, table, options)
    if mark == ",":
        table.note("The decimal mark is a comma.")
    native = _matches(cells, _NATIVE)
    readable = _matches(cells, _SPELLING[mark]) | native
    plain = pc.replace_substring(pc.replace_substring(cells, "," if mark == "." else ".", ""), ",", ".")
    values = pc.cast(pc.if_else(readable, pc.if_else(native, cells, plain), None), pa.float64()).to_numpy()
    unreadable = ~(readable | _matches(cells, _MISSING)) | np.isinf(values)
    return Numbers(np.where(unreadable, np.nan, values), unreadable, unit)
