"""Find the table among a file's first rows: titles and notes, the header, a row of units, then the data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits, vocabulary
from stlf_pipeline.reading.table import NoTableError, unique_names
from stlf_pipeline.reading.time.dates import is_date, is_date_number, month_start
from stlf_pipeline.reading.values.numbers import is_number
from stlf_pipeline.reading.values.units import parse_unit

Row = list[str]
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass(frozen=True)
class Header:
    names: list[str]
    first_row: int  # of the data
    preamble: list[Row]
    named: int  # how many columns the file's own header spans; 0 if it has none


def _date_places(row: Row) -> set[tuple[int, int]]:
    """Where a row may have its date, each with a rank: 0 for a spelled date, 1 for a number that may be one."""
    row = row[:40] + row[40:][-10:]
    spelled = next((place for place, cell in enumerate(row) if is_date(cell)), None)
    if spelled is not None:
        return {(0, spelled)}
    in_parts = sum(cell.isdigit() for cell in row) >= 3
    months = [
        place
        for place in range(len(row[:2]))
        if month_start(row[place]) or month_start("-".join(row[place : place + 2]))
    ]
    numbers = [place for place, cell in enumerate(row) if is_date_number(cell) or (in_parts and _YEAR.fullmatch(cell))]
    return {(1, place) for place in numbers or months}


def dated_rows(rows: list[Row]) -> tuple[int, list[bool]]:
    """The rank of the table's dates (2 if there are none), and which rows have one where most rows do."""
    places = [_date_places(row) for row in rows]
    counts = Counter(place for found in places for place in found)
    if not counts:
        return 2, [False] * len(rows)
    # A spelled date beats a number unless it is only in a title or two.
    best = max(counts, key=lambda place: (counts[place] * (1 if place[0] else 3), -place[1]))
    return best[0], [best in found for found in places]


def _first_data_row(rows: list[Row]) -> int:
    _, dated = dated_rows(rows)
    filled = [index for index, row in enumerate(rows) if any(row)]
    if not any(dated):
        if len(filled) < 2:
            raise NoTableError("it has no rows of data." if filled else "it is empty.")
        raise NoTableError(
            f"no table with a date in each row was found. It starts {rows[filled[0]][:6]} and goes on "
            f"{rows[filled[-1]][:6]}. If that has a date, write it as 2024-03-05 14:00."
        )
    # A line such as `Exported, 2024-05-01` has a date too, but no number, or no dated row after it.
    numbered = [index for index in filled if dated[index] and any(map(is_number, rows[index][:60]))]
    following = dict(pairwise(filled))
    solid = [index for index in numbered if dated[following.get(index, index)]]
    first = (solid or numbered or [dated.index(True)])[0]
    # Earlier rows of the table may have blank values, or a stray line after them.
    for index in reversed([index for index in filled if index < first]):
        if dated[index] and (len(rows[index]) == len(rows[first]) or dated[following[index]]):
            first = index
        elif (len(rows[index]) > 1 and not any(map(is_number, rows[index]))) or not (index and dated[index - 1]):
            break
    return first


def _is_unit(cell: str) -> bool:
    return bool(parse_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|%|[\w°]+/[\w²]+|-+|hPa|mm|UTC", cell))


def _is_units_row(row: Row) -> bool:
    rest = [cell for cell in row if cell and not _is_unit(cell)]
    return len(rest) < sum(map(bool, row)) and len(rest) <= (2 if any(map(parse_unit, row)) else 0)


def _header_row(rows: list[Row], above: list[int], width: int) -> int | None:
    """Of the few rows above the data, nearest first, the one that names the columns."""
    filled = {index: sum(map(bool, rows[index])) for index in above}
    data_cells = max(sum(map(bool, row)) for row in rows[max(above, default=-1) + 1 :][:10] or [[]])
    wide = [
        index
        for index in above
        if (filled[index] >= min(2, width) or (len(rows[index]) >= width and not rows[index][0]))
        and filled[index] >= min(max(filled.values()), data_cells) / 2
        and not all(re.fullmatch(r"[-=:\s]*", cell) for cell in rows[index])
        # Unquoted decimal commas may double a row's cells. A line shorter still, that names no time, is a title.
        and (2 * len(rows[index]) >= width or any(map(vocabulary.TIME, rows[index])))
    ]
    if len(wide) > 1 and _is_units_row(rows[wide[0]]) and wide[1] == wide[0] - 1:
        nearest, upper = rows[wide[0]], rows[wide[1]]
        # `time, MW` under a line such as `Meter, 17` is the header itself.
        if any(map(vocabulary.TIME, upper)) or not any(map(vocabulary.TIME, nearest)):
            wide = wide[1:]
    timed = [index for index in wide if any(map(vocabulary.TIME, rows[index])) and not any(map(is_date, rows[index]))]
    adjacent = [index for index in timed if wide[0] - index <= 2 and filled[index] >= filled[wide[0]]]
    return next(iter(adjacent + wide), None)


def _with_groups(names: Row, groups: Row) -> Row:
    """Tell repeated or blank names apart by the row above, whose merged cells span several columns."""
    counts, result, group = Counter(names), [], ""
    for name, above in zip(names, groups + [""] * len(names), strict=False):
        group = above or group
        result.append(f"{group} {name}" if name and counts[name] > 1 else name or above)
    return result


def find_header(rows: list[Row]) -> Header:
    first = _first_data_row(rows)
    width = Counter(len(row) for row in rows[first : first + 50] if len(row) > 1).most_common(1) or [(1, 0)]
    above = [index for index in range(first) if any(rows[index])][::-1][:4]
    place = _header_row(rows, above, width[0][0])
    names = [] if place is None else [cell.lstrip("#").strip() if len(cell) > 1 else cell for cell in rows[place]]
    named = len(names)
    names += [""] * (width[0][0] - named)
    if len(names) > limits.MAX_COLUMNS:
        raise InputError(f"{len(names):,} columns are more than the limit of {limits.MAX_COLUMNS:,}.")
    if place is None:
        return Header(unique_names(names), first, rows[:first], 0)
    if place and sum(map(bool, rows[place - 1])) > 1 and len(rows[place - 1]) >= named:
        names = _with_groups(names, rows[place - 1])
    for row in rows[place + 1 : first]:
        for column, cell in enumerate(row[: len(names)]):
            if parse_unit(cell) or cell.strip("[]()") == "UTC":
                names[column] += f" ({cell.strip('[]()')})"
            elif not names[column] or (cell and names.count(names[column]) > 1):
                names[column] = f"{names[column]} {cell}"
    return Header(unique_names(names), first, rows[:place], named)
