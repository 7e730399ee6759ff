"""Excel and OpenDocument workbooks to tables of text cells."""

import datetime
import fnmatch
import io
import re
import zipfile
import zlib
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.files import Allowance
from stlf_pipeline.reading.formats.header import find_header
from stlf_pipeline.reading.formats.nem12 import is_nem12, read_nem12
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import NoTableError, Table, listed, match_name


def _check_size(data: bytes) -> None:
    """A workbook is an archive too, and one far cell makes a sheet of billions, which is allocated whole."""
    archive, allowance = zipfile.ZipFile(io.BytesIO(data)), Allowance(len(data))
    for member in archive.namelist():
        content = b"".join(allowance.blocks(member, archive.open(member)))
        if "worksheets/" in member:
            letters = set(
                re.findall(rb"""\br=["']([A-Z]{1,3})\d+["'][^>]*[^/]>|\br=["']([A-Z]{1,3})\d+["']>""", content)
            )
            names = [first or second for first, second in letters]
            columns = max((sum((c - 64) * 26**p for p, c in enumerate(name[::-1])) for name in names), default=0)
            rows = max(map(int, re.findall(rb"""\br=["'](\d{1,9})["']""", content)), default=0)
            if rows * columns > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"a sheet spans {rows:,} rows and {columns:,} columns, more than the limit of "
                    f"{limits.MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table."
                )


def _text(cell: Any) -> str:
    if isinstance(cell, float) or (isinstance(cell, int) and abs(cell) >= 2**53):
        # An exponent and 17 digits lose nothing, and cannot be mistaken for a number with a thousands point.
        return str(int(cell)) if abs(cell) < 2**53 and cell == int(cell) else f"{cell:.17e}"
    if isinstance(cell, datetime.datetime):  # sums of fractions of a day end in 00:59:59.997
        cell = (min(cell, datetime.datetime(9999, 12, 31)) + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return "24:00:00" if cell.year <= 1900 and cell.time() == datetime.time() else cell.isoformat(" ")
    if isinstance(cell, datetime.date) and cell.year <= 1900:  # a time of 24:00 is day 1 to Excel
        return "24:00:00"
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell).strip()


def _as_lines(rows: list[list[str]]) -> bytes:
    return "\n".join("\t".join(row) for row in rows).encode()


def _sheet_table(workbook: CalamineWorkbook, name: str) -> Table:
    rows = [[_text(cell) for cell in row] for row in workbook.get_sheet_by_name(name).to_python()]
    if is_nem12(_as_lines(rows[:20])):
        return read_nem12(_as_lines(rows))
    header = find_header(rows[: limits.MAX_HEADER_ROWS + 60])
    columns = [
        pa.array([cell or None for cell in cells], pa.string()) for cells in zip(*rows[header.first_row :], strict=True)
    ]
    return Table(pa.table(columns, names=header.names), header.preamble)


def _wanted_sheets(names: list[str], options: ReadOptions) -> list[str]:
    if options.sheet is None:
        return names
    if found := match_name(options.sheet, names) if "*" not in options.sheet else None:
        return [found]
    if matching := fnmatch.filter(names, options.sheet):
        return matching
    raise InputError(
        f"there is no sheet '{options.sheet}'. Set {options.how_to_set('sheet')} to one of {listed(names)}."
    )


def read_workbook(data: bytes, options: ReadOptions) -> dict[str, Table]:
    """The table of each sheet that was asked for, or of the only sheet that has one."""
    tables, reason = {}, NoTableError("it has no sheets.")
    try:
        if data.startswith(b"PK"):
            _check_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in _wanted_sheets(workbook.sheet_names, options):
            try:
                tables[name] = _sheet_table(workbook, name)
            except NoTableError as error:
                reason = error
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"the workbook is damaged or protected by a password ({error}).") from None
    if not tables:
        raise reason
    if len(tables) > 1 and options.sheet is None and options.series_column != "sheet":
        raise InputError(
            f"several sheets hold data: {listed(list(tables))}. Choose one with {options.how_to_set('sheet')}, "
            "or join them all with '*'."
        )
    for table in tables.values():
        table.note(f"The data is on sheet {listed(list(tables))}.")
    return tables
