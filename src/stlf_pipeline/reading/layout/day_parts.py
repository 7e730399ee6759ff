"""The time of day where it stands apart from the date: in columns of times, hours or periods."""

import re

import numpy as np
import pyarrow as pa

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, listed, sample
from stlf_pipeline.reading.time.dates import Stamps, hyphen_ranges, parse_time, read_times
from stlf_pipeline.reading.time.zones import DAY, HOUR

PERIODS_A_DAY = np.array([24, 48, 96, 144, 288, 1440])
# 7, 07, H7, HE07, 7h; and a repeated hour's 2A, 02X or 2*.
_NUMBERED = re.compile(r"(?i)(?:[a-z]{1,8}[ _]?)?(\d{1,4})(?:\.0+)?\s?(?:[abxh*時]|dst)?")
_CLOCK_TIME = re.compile(r"(?i)\d\d?(?:[:h.]\d\d|\s?[ap]m|\s?[-–]\s?\d\d?$)|^\d{4} ?(?:utc|z)$")


def _number(text: str) -> float:
    return float(found[1]) if (found := _NUMBERED.fullmatch(text)) else np.nan


def whole_numbers(column: pa.ChunkedArray) -> np.ndarray:
    texts, codes = distinct(as_text(column))
    return np.array([_number(text) for text in texts])[codes]


def _holds_times(cells: list[str], name: str) -> bool:
    if not means.HOUR(name) and not means.TIME(name) and not means.PERIOD(name):
        cells = [cell if ":" in cell else "" for cell in cells]  # 12.30 alone may be a reading
    starts = hyphen_ranges(cells) or cells
    found = [
        _CLOCK_TIME.search(cell) and parse_time(re.split(r"\s*[–~〜～]|\s+(?:-|to)\s", cell)[0]) for cell in starts
    ]
    return sum(map(bool, found)) > len(cells) / 2


def _counts_through_days(column: pa.ChunkedArray) -> bool:
    numbers = whole_numbers(column.slice(0, 5000))
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) < 23 or numbers.min() > 1 or not 22 <= numbers.max() <= 300:
        return False
    steps = np.diff(numbers)
    return bool((np.abs(steps[steps != 0]) == 1).mean() > 0.9)


def find_day_parts(table: Table, names: list[str], days: np.ndarray, options: ReadOptions) -> list[str]:
    """The column of times, hours or periods that goes with a column of dates; none in a file of daily rows."""
    head = days[:5000][~np.isnan(days[:5000])]
    if len(head) > 0.5 * min(len(days), 5000) and len(np.unique(head)) == len(head):
        return []
    names = [name for name in names if not means.NOT_THE_TIME(name) and not means.ZONE(name)]
    names = [name for name in names if not re.search(r"(?i)\b[kmg]?wh?\b|watt", means.words(name))]
    cells = {name: sample(table.cells[name], 30) for name in names}
    times = [
        name for name in names if _holds_times(cells[name], name) and len(set(sample(table.cells[name], 3000))) > 1
    ]
    times = times or [name for name in names if means.HOUR(name) and _decimal_hours(cells[name])]
    if times:
        return [min(times, key=means.START if options.stamps == "end" else means.END)]
    numbered = [name for name in names if sum(bool(_NUMBERED.fullmatch(c)) for c in cells[name]) > len(cells[name]) / 2]
    hours = [name for name in numbered if means.HOUR(name) and not means.LOAD(name)]
    periods = [name for name in numbered if means.PERIOD(name) and name not in hours]
    periods = [name for name in periods if len(set(sample(table.cells[name], 3000))) > 1]
    if hours and periods and np.nanmax(whole_numbers(table.cells[periods[0]])) > 12:
        return periods[:1]
    if hours or periods:
        return [min(hours, key=means.END), *periods[:1]] if hours else periods[:1]
    fractions = [name for name in names if means.HOUR(name) and _fractions_of_a_day(cells[name])]
    return fractions[:1] or [name for name in numbered if _counts_through_days(table.cells[name])][:1]


def _look_like_minutes(column: pa.ChunkedArray) -> bool:
    numbers = whole_numbers(column.slice(0, 5000))
    numbers = np.unique(numbers[~np.isnan(numbers)])
    return len(numbers) > 1 and numbers[-1] <= 60 and not (numbers % 5).any()


def minute_column(table: Table, names: list[str], hours: str) -> str | None:
    """The minutes that go with a column of hours: named so, or next to it and running in fives."""
    for name in filter(means.MINUTE, names):
        if np.nanmax(whole_numbers(table.cells[name]), initial=0) < 60:
            return name
    beside = names[names.index(hours) + 1 :][:1] if hours in names else []
    return next(
        (name for name in beside if name[0] in "mM" and not means.LOAD(name) and _look_like_minutes(table.cells[name])),
        None,
    )


def _fractions_of_a_day(cells: list[str]) -> bool:
    fractions = [re.fullmatch(r"0[.,]\d+|\d\.\d+e-0\d", cell) is not None for cell in cells]
    return sum(fractions) > len(cells) / 2


def _decimal_hours(cells: list[str]) -> bool:
    """Whether 12.5 and 12.50 are half past twelve: the only fractions are quarters, and not just in one cell."""
    plain = [
        f"{float(cell):g}" if re.fullmatch(r"\d\.\d+e[+-]\d+", cell) else cell for cell in cells
    ]  # from a workbook
    fractions = [found[1] for cell in plain if (found := re.fullmatch(r"\d\d?[.,](\d+?)0*", cell))]
    return fractions.count("5") > 1 and set(fractions) <= {"0", "25", "5", "75"}


def within_day(table: Table, names: list[str], options: ReadOptions) -> tuple[Stamps, np.ndarray | None]:
    """Each row's seconds after midnight; or zeros, and the number of each row's interval in its day."""
    texts, codes = distinct(as_text(table.cells[names[0]]))
    filled = [text for text in texts if text]
    if (in_hours := _decimal_hours(filled)) or _fractions_of_a_day(filled):
        parts = [
            float(text.replace(",", ".")) if re.fullmatch(r"\d\d?([.,]\d+(e[+-]\d+)?)?", text) else np.nan
            for text in texts
        ]
        seconds = np.round(np.array(parts) * (60 if in_hours else 1440)) * 60
        return Stamps(np.where(seconds <= DAY, seconds, np.nan)[codes], has_24=DAY in seconds), None
    if sum(bool(_CLOCK_TIME.search(text)) and not re.fullmatch(r"\d+\.0", text) for text in filled) > len(filled) / 2:
        return read_times(texts, codes), None

    numbers = np.array([_number(text) for text in texts])[codes]
    if np.isnan(numbers).all():
        raise InputError(f"{listed(names)} holds no times of day. Check {options.how_to_set('time_column')}.")
    midnight, largest = numbers * 0, np.nanmax(numbers)
    if len(names) > 1 and (means.MINUTE(names[1]) or _look_like_minutes(table.cells[names[1]])):
        return Stamps(numbers * HOUR + whole_numbers(table.cells[names[1]]) * 60, has_24=largest == 24), None
    if len(names) > 1:  # an hour, and an interval within it
        inner = whole_numbers(table.cells[names[1]])
        inner += np.nanmin(inner) == 0
        return Stamps(midnight * inner), (numbers - (np.nanmin(numbers) > 0)) * np.nanmax(inner) + inner
    if largest >= 100 and np.nanmax(numbers % 100) < 60 and not np.nansum(numbers % 5):  # 0, 30, 100, ... 2330
        seconds = numbers // 100 * HOUR + numbers % 100 * 60
        return Stamps(np.where(seconds <= DAY, seconds, np.nan), has_24=largest == 2400), None
    if largest < 23 and not means.HOUR(names[0]):
        raise InputError(
            f"the periods in '{names[0]}' stop at {largest:g}, so their length is unknown: give a whole day."
        )
    return Stamps(midnight), numbers
