"""Delimited text to a table of text cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.header import Header, Row, dated_rows, find_header
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import NoTableError, Table

_SEPARATORS = "\t;|,"  # a comma may also be a decimal mark, so it loses a tie
_HEAD_BYTES = 2**21


def _split(line: str, separator: str) -> Row:
    reader = csv.reader([line.replace("\n", " ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _head_lines(data: bytes, count: int) -> list[str]:
    """The first records: a line each, but a quoted header cell may run over a few."""
    lines = [line.decode(errors="replace") for line in islice(io.BytesIO(data[:_HEAD_BYTES]), count)]
    records, start = [], 0
    while start < len(lines):
        ends = range(start + 1, min(start + 30, len(lines)) + 1)
        opens_cell = re.search(r'(^|[,;\t|])"[^"]*$', lines[start]) and lines[start].count('"') % 2
        end = next((end for end in ends if "".join(lines[start:end]).count('"') % 2 == 0), 0) if opens_cell else 0
        records.append("".join(lines[start : end or start + 1]))
        start = end or start + 1
    return records


def _find_separator(lines: list[str]) -> str | None:
    """The separator under which most lines have a date of its own in the same place, and as many cells."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        return declared[1]
    scores = {}
    for separator in _SEPARATORS:
        if any(separator in line for line in lines):
            rows = [_split(line, separator) for line in lines]
            rank, dated = dated_rows(rows)
            widths = Counter(len(row) for row, has_date in zip(rows, dated, strict=True) if has_date and len(row) > 1)
            if widths:
                scores[separator] = widths.total() * (1 if rank else 3)
    return max(scores, key=lambda separator: scores[separator], default=None)


def _too_many_cells(line: str, expected: int, separator: str, options: ReadOptions) -> InputError:
    return InputError(
        f"the line {line.strip()[:80]!r} has more cells than the {expected} of the header. Numbers or names that hold "
        f"{separator!r} need quotes; if that is not the separator, set {options.how_to_set('separator')}."
    )


def _ragged_cells(body: bytes, header: Header, separator: str, options: ReadOptions) -> pa.Table:
    """The slow way, for rows of unequal length."""
    width = len(header.names)
    rows = []
    for row in csv.reader(io.StringIO(body.decode()), delimiter=separator, skipinitialspace=True):
        if any(cell.strip() for cell in row[width:]) and dated_rows([[cell.strip() for cell in row]])[0] < 2:
            raise _too_many_cells(separator.join(row), width, separator, options)
        rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
    return pa.table([pa.array(column, pa.string()) for column in zip(*rows, strict=True)], names=header.names)


def _cells(data: bytes, header: Header, separator: str, options: ReadOptions) -> pa.Table:
    def skip_prose(row: pyarrow.csv.InvalidRow) -> str:
        return "error" if separator in row.text and re.search(r"\d", row.text) else "skip"

    quoted = b'"' in data
    if not (quoted and f'{separator} "'.encode() in data[:10_000]):
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(data),
                # With threads, Arrow may call the Python handler while the interpreter is shutting down.
                pyarrow.csv.ReadOptions(column_names=header.names, block_size=2**24, use_threads=False),
                pyarrow.csv.ParseOptions(
                    delimiter=separator, newlines_in_values=quoted, invalid_row_handler=skip_prose
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(header.names, pa.string()), null_values=[""], strings_can_be_null=True
                ),
            )
        except pa.ArrowInvalid:
            pass
    return _ragged_cells(data, header, separator, options)


def _check_quotes(cells: pa.Table, separator: str) -> None:
    """A quote that is never closed swallows the rows after it."""
    for column in cells.columns:
        for cell in column.filter(pc.match_substring(column, "\n")).to_pylist():
            if dated_rows([_split(line, separator) for line in cell.split("\n")[1:3]])[0] == 0:
                raise InputError(f"a quote is opened before {cell[:40]!r} and not closed on that line.")


def _closed_blocks(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A cut may fall inside a quoted cell of several lines, so a block with an open quote gets the next one too."""
    for block in blocks:
        while (
            b'"' in block
            and block.count(b'"') % 2
            and len(block) < 8 * limits.BLOCK_BYTES
            and (more := next(blocks, b""))
        ):
            block += more
        yield block


def _spaces_to_tabs(data: bytes, lines: list[str]) -> bytes:
    """A time of day stays with its date unless the header names it too."""
    gap = rb" +" if len(lines[0].split()) == len(lines[-1].split()) else rb" +(?! *\d\d?:\d\d)"
    return re.sub(gap, b"\t", re.sub(rb"(?m)^ +| +$", b"", data))


def _read(data: bytes, rest: Iterator[bytes], options: ReadOptions, notes: list[str]) -> Iterator[Table]:
    lines = _head_lines(data, 60)
    if sum(bool(re.search(r"\d[-/.:]\d+[-/.:]\d", line)) for line in lines) < 30:  # a long preamble, perhaps
        lines = _head_lines(data, limits.MAX_HEADER_ROWS + 60)
    separator = options.separator or _find_separator(lines)
    if separator == " " or (separator is None and not any(mark in lines[-1] for mark in _SEPARATORS)):
        data, rest = _spaces_to_tabs(data, lines), map(partial(_spaces_to_tabs, lines=lines), rest)
        separator, lines = "\t", _head_lines(data, len(lines))
    separator = separator or max(_SEPARATORS, key=lines[-1].count)
    header = find_header([_split(line, separator) for line in lines])
    if separator != ",":
        notes.append(f"Cells are separated by {'tabs' if separator == chr(9) else repr(separator)}.")
    if not header.named:
        notes.append("There is no header, so the columns are called 'column 1', 'column 2' and so on.")
    start = sum(len(line.encode()) for line in lines[: header.first_row])
    for body in filter(bytes.strip, _closed_blocks(chain([data[start:]], rest))):
        cells = _cells(body, header, separator, options)
        for column in cells.columns[header.named :] if header.named else []:
            if any(pc.unique(pc.utf8_trim_whitespace(column.drop_null())).to_pylist()):
                raise _too_many_cells(lines[header.first_row], header.named, separator, options)
        if b'"' in body:
            _check_quotes(cells, separator)
        yield Table(cells, header.preamble, separator, notes)


def read_delimited(first: bytes, rest: Iterator[bytes], options: ReadOptions, notes: list[str]) -> Iterator[Table]:
    """A table for each block of UTF-8 text, all under the header of the first."""
    opening = first[:1000].lstrip()
    if not opening:
        raise NoTableError("it is empty.")
    if re.match(rb'<[!?a-zA-Z]|%PDF|\{\s*"|\[\s*[{\[]', opening):
        kind = {b"<": "a web page or XML", b"%": "a PDF"}.get(opening[:1], "JSON")
        raise InputError(f"it is {kind}, not a table. Export it as CSV, Excel, Parquet or Green Button XML.")
    try:
        yield from _read(first, rest, options, notes)
    except csv.Error as error:
        raise InputError(
            f"it cannot be split into cells: a line is far too long or a quote is open ({error})."
        ) from None
