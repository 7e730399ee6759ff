"""Tables with a whole day in each row or each column, reshaped to an interval in each row."""

import re
from collections import defaultdict

import numpy as np
import pyarrow as pa

from stlf_pipeline.reading.layout.day_parts import PERIODS_A_DAY
from stlf_pipeline.reading.table import Table, as_text, unique_names
from stlf_pipeline.reading.time.dates import is_date


def hour_headers(names: list[str]) -> dict[str, str]:
    """The columns whose headers count through a day, each with its time or number."""
    times = {name: found[0] for name in names if (found := re.search(r"(?i)\b\d\d?:\d\d.*|\b\d\d? ?[ap]m$", name))}
    times = {name: re.sub(r" #\d+$| \(.*\)$", "", time) for name, time in times.items() if not is_date(name)}
    times = times or {name: name for name in names if re.fullmatch(r"\d\d?\s?[-–]\s?\d\d?", name)}
    if len(times) >= 23:
        return times
    if len(names) in PERIODS_A_DAY and all(re.fullmatch(r"column \d+", name) for name in names):  # no header
        return {name: str(number) for number, name in enumerate(names, 1)}
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in names:
        if found := re.fullmatch(r"(?i)(\D*?)(\d{1,4})(?:[abx*]| ?dst| #\d)?(\D*)", name):
            families[found[1], found[3]][name] = found[2]
    for (prefix, _), family in families.items():
        numbers = sorted({int(number) for number in family.values()})
        counts_up = numbers == list(range(numbers[0], numbers[-1] + 1)) and numbers[0] in (0, 1)
        clock_times = numbers[-1] >= 2300 and all(number % 100 < 60 for number in numbers)
        fills_a_day = any(0 <= len(numbers) - periods <= periods // 24 for periods in PERIODS_A_DAY)
        names_places = re.search(r"(?i)zone|station|meter|site|feeder|temperature_", prefix)
        if fills_a_day and (counts_up or clock_times) and not names_places:
            return family
    return {}


def turn_days_into_rows(table: Table) -> None:
    """Transpose a table that has dates along its top and the times of day down its side. Leave any other as it is."""
    if len(table.names) < 3 or not 23 <= len(table.cells) <= 2 * PERIODS_A_DAY[-1]:
        return
    side = as_text(table.cells.column(0)).to_pylist()
    in_header = all(map(is_date, table.names[1:3]))
    top = table.names if in_header else [as_text(column[:1])[0].as_py() for column in table.cells.columns]
    names = unique_names(["date", *(side if in_header else side[1:])])
    if not all(map(is_date, top[1:3])) or any(map(is_date, side)) or not hour_headers(names):
        return
    days = [as_text(column).to_pylist() for column in table.cells.columns[1:]]
    days = [[date, *cells] for date, cells in zip(top[1:], days, strict=True)] if in_header else days
    table.cells = pa.table([pa.array(cells, pa.string()) for cells in zip(*days, strict=True)], names=names)
    table.note("The days run across the columns, so the table is turned on its side.")


def melt(table: Table, hours: dict[str, str]) -> tuple[np.ndarray, str, str]:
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
