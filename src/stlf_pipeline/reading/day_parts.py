"""The time of day where it stands apart from the date: in columns of times, hours or periods, or in the headers."""

import re
from collections import defaultdict

import numpy as np
import pyarrow as pa

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.dates import Stamps, hyphen_ranges, is_date, parse_time, read_times
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct, listed, sample
from stlf_pipeline.reading.zones import DAY, HOUR

PERIODS_A_DAY = np.array([24, 48, 96, 144, 288, 1440])
# 7, 07, H7, HE07, 7h; and a repeated hour's 2A, 02X or 2*.
_NUMBERED = re.compile(r"(?i)(?:[a-z]{1,8}[ _]?)?(\d{1,4})(?:\.0+)?\s?(?:[abxh*時]|dst)?")
_CLOCK_TIME = re.compile(r"(?i)\d\d?(?:[:h.]\d\d|\s?[ap]m|\s?[-–]\s?\d\d?$)")


def _number(text: str) -> float:
    return float(found[1]) if (found := _NUMBERED.fullmatch(text)) else np.nan


def whole_numbers(column: pa.ChunkedArray) -> np.ndarray:
    texts, codes = distinct(as_text(column))
    return np.array([_number(text) for text in texts])[codes]


def hour_headers(names: list[str]) -> dict[str, str]:
    """The columns whose headers count through a day, each with its time or number."""
    times = {name: found[0] for name in names if (found := re.search(r"(?i)\b\d\d?:\d\d.*|\b\d\d? ?[ap]m$", name))}
    times = {name: re.sub(r" #\d+$| \(.*\)$", "", time) for name, time in times.items() if not is_date(name)}
    times = times or {name: name for name in names if re.fullmatch(r"\d\d?\s?[-–]\s?\d\d?", name)}
    if len(times) >= 23:
        return times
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


def _fractions_of_a_day(cells: list[str]) -> bool:
    fractions = [re.fullmatch(r"0[.,]\d+|\d\.\d+e-0\d", cell) is not None for cell in cells]
    return sum(fractions) > len(cells) / 2


def within_day(table: Table, names: list[str], options: ReadOptions) -> tuple[Stamps, np.ndarray | None]:
    """Each row's seconds after midnight; or zeros, and the number of each row's interval in its day."""
    texts, codes = distinct(as_text(table.cells[names[0]]))
    filled = [text for text in texts if text]
    if _fractions_of_a_day(filled):
        parts = [
            float(text.replace(",", ".")) if re.fullmatch(r"\d([.,]\d+(e-\d+)?)?", text) else np.nan for text in texts
        ]
        return Stamps(np.round(np.array(parts) * 1440)[codes] * 60, has_24="1" in texts), None
    if sum(bool(_CLOCK_TIME.search(text)) and not re.fullmatch(r"\d+\.0", text) for text in filled) > len(filled) / 2:
        return read_times(texts, codes), None

    numbers = np.array([_number(text) for text in texts])[codes]
    if np.isnan(numbers).all():
        raise InputError(f"{listed(names)} holds no times of day. Check {options.how_to_set('time_column')}.")
    midnight, largest = numbers * 0, np.nanmax(numbers)
    if len(names) > 1 and means.MINUTE(names[1]):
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
