"""Dates and times of day in any common spelling, as seconds on the file's own clock.

A long file has few distinct dates and few distinct times, so each stamp is cut in two and each half is parsed once.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import as_text, distinct, sample
from stlf_pipeline.reading.time.date_order import DateParts, day_numbers
from stlf_pipeline.reading.time.zones import DAY, is_zone_label
from stlf_pipeline.reading.vocabulary import month_number, unaccented

_HALVES = r"(?s)^(?P<date>.*?)(?:(?:[T_]|[\s,]+(?:-\s+)?)(?P<time>(?:[^\s\d]{2}\s?)?\d{1,2}:\d\d.*))?$"
_RANGE_END = r"^(.*?\d[:.h]\d\d.*?)(?:\s+(?:-|to|bis|à|a)\s+|\s*[–—~〜～]\s*|/)\d(?:[^,;|\t]|, )*$"
# `14:00 05/03/2024` and `Tue Mar 5 14:00:00 CET 2024`, and how to put their time of day last.
_REORDERINGS = {
    r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? +(\d+[-/.]\w+[-/.]\d+)$": r"\2 \1",
    r"^((?:[A-Za-z]{3} +){1,2}\d\d?) (\d\d:\d\d:\d\d(?: [A-Z+-]\S+)?) (\d{4})$": r"\1 \3 \2",
}
_TIME = re.compile(
    r"(?P<before>午前|午後|上午|下午|오전|오후)?\s?(?P<hour>\d{1,2})(?:[abx*](?![.\s]?m))?"
    r"(?:(?:[:.h時时]\s?|(?<=\d\d))(?P<minute>\d\d)分?(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|[h時时])?"
    r"\s*(?P<half>[ap]\.?\s?m\b\.?)?\s*(?P<rest>.*)",
    re.IGNORECASE,
)
# Marks on a repeated hour differ in meaning between publishers, so the order of the rows decides instead.
_IDLE_SUFFIX = re.compile(r"(?i)|dst|[abx*]|h|hrs?|uhr|[ecmp]p?t|local|lt|lst")
_DATE_SHAPES = re.compile(
    r"(?:(?P<a>\d{4}|\d\d?)\s?(?P<mark>[-/.])\s?(?P<b>\d\d?)\s?(?P=mark)\s?(?P<c>\d{4}|\d\d?)\.?"
    r"|(?P<year>\d{4})\s?[年년]\s?(?P<month>\d\d?)\s?[月월]\s?(?P<day>\d\d?)\s?[日일]"
    r"|(?P<packed>(?:19|20|99)\d\d[01]\d[0-3]\d)"
    r"|(?P<first>\d{4}|\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?"
    r"(?P<name>[a-z]{3,11})[-/., ]*(?:de )?(?P<last>\d{4}|\d\d?)"
    r"|(?P<lead>[a-z]{3,11})[-/. ]*(?P<nth>\d\d?)(?:st|nd|rd|th)?[-/., ]+(?P<of>\d{4}|\d\d))"
    r"(?(packed)|(?!(?<=\d)\d))(?:\s?\(\w\))?(?:[t_:,\s-]*(?:kl\.?|klo|at|he)?\s*(?P<time>.*))"
)


@dataclass
class Stamps:
    """A column of times. `seconds` counts from 1970 as if the file's clock were UTC, and is NaN where there is none."""

    seconds: np.ndarray
    labels: list[str] = field(default_factory=lambda: [""])  # offsets or zone abbreviations; blank for none
    label_codes: np.ndarray | None = None  # each row's label; None if all have the first
    has_time: bool = True
    is_range: bool = False  # such as 00:00 - 00:15, of which the start is kept
    has_24: bool = False  # some day ends at 24:00


@lru_cache(maxsize=4096)
def parse_time(text: str) -> tuple[float, str] | None:
    """Seconds after midnight, and the offset or zone that follows them."""
    found = _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not found:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if half := (found["half"] or found["before"] or "").lower():
        hour = hour % 12 + 12 * (half[0] == "p" or half in ("午後", "下午", "오후")) if hour <= 12 else hour
    label = re.sub(r"(?<=\d)\s*(\[.*\]|\(.*\)|[A-Z]{3,4})$", "", found["rest"]).strip("() ").upper()
    if _IDLE_SUFFIX.fullmatch(label):
        label = ""
    if minute > 59 or second >= 61 or hour > 24 or (label and not is_zone_label(label)):
        return None
    return hour * 3600 + minute * 60 + round(second), label


@lru_cache(maxsize=4096)
def _parse_date(text: str) -> tuple[DateParts, str] | None:
    """A date's three numbers, and whatever follows them."""
    text = unaccented(text[:100]).lower().strip("'\" ")
    # A weekday may come first, and in some languages it starts like a month.
    for candidate in (text, re.sub(r"^[^\W\d]+(?:-feira)?[.,\s]+", "", text)):
        if not (found := _DATE_SHAPES.fullmatch(candidate)):
            continue
        if found["a"]:
            order = "ymd" if len(found["a"]) == 4 else "year last" if len(found["c"]) == 4 else "any"
            return DateParts(int(found["a"]), int(found["b"]), int(found["c"]), order), found["time"]
        if packed := found["packed"]:
            return DateParts(int(packed[:4]), int(packed[4:6]), int(packed[6:]), "ymd"), found["time"]
        if found["year"]:
            return DateParts(int(found["year"]), int(found["month"]), int(found["day"]), "ymd"), found["time"]
        if month := month_number(found["name"] or found["lead"]):
            day, year = found["first"] or found["nth"], found["last"] or found["of"]
            day, year = (year, day) if len(day) == 4 else (day, year)
            return DateParts(int(year), month, int(day), "ymd"), found["time"]
    return None


def _range_start(text: str) -> str:
    return re.sub(_RANGE_END, r"\1", text)


def is_date(cell: str) -> bool:
    """Whether a cell is a spelled date, with or without a time."""
    if not 6 <= len(cell) <= 100 or re.fullmatch(r"[\d,]*\.?\d*", cell):
        return False
    for pattern, replacement in _REORDERINGS.items():
        cell = re.sub(pattern, replacement, cell)
    found = _parse_date(_range_start(cell))
    return found is not None and (not found[1] or parse_time(re.sub(r"-\d\d?:\d\d$", "", found[1])) is not None)


def month_start(cell: str) -> str | None:
    """The first day of `2024-03`, `202403`, `03/2024` or `March 2024`, as an ISO date."""
    year, month = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0?[1-9]|1[0-2]|[a-z]{3,11})"
    text = unaccented(cell[:30]).lower()
    found = re.fullmatch(rf"{year}(?:[-/ m]|(?=\d\d)){month}", text) or re.fullmatch(rf"{month}[-/. ]{year}", text)
    number = found and (int(found["month"]) if found["month"].isdigit() else month_number(found["month"]))
    return f"{found['year']}-{number:02}-01" if found and number else None


def is_packed_date(cell: str) -> bool:
    """Whether a number is a date written without marks, with or without a time: 20240305, 2024030514."""
    return re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", cell) is not None


def is_date_number(cell: str) -> bool:
    """Whether a number may be a spreadsheet's day count, Unix time, or a date written without marks."""
    serial = r"[2-6]\d{4}([.,]\d+)?|[2-6]\.\d+e\+04"
    return is_packed_date(cell) or re.fullmatch(rf"{serial}|[19]\d{{8,9}}(\d{{3}}){{0,3}}(\.0+)?", cell) is not None


def hyphen_ranges(times: list[str]) -> list[str] | None:
    """The starts of `00:00-00:15` or `00-01`, which differ from a time and its offset in keeping one distance."""
    pairs = [
        re.fullmatch(r"(\d\d?)(?::(\d\d))?(?::00)?\s*[-–_]\s*(\d\d?)(?::(\d\d))?(?::\d\d)?\s?\D{0,4}", t) for t in times
    ]
    ends = {(pair[3], pair[4]) for pair in pairs if pair}
    lengths = [(int(p[3]) * 60 + int(p[4] or 0) - int(p[1]) * 60 - int(p[2] or 0)) % 1440 for p in pairs if p]
    if len(ends) < 2 or sum(0 < length <= 60 for length in lengths) < 0.8 * len(lengths):
        return None
    return [f"{pair[1]}:{pair[2] or '00'}" if pair else time for pair, time in zip(pairs, times, strict=True)]


def read_times(texts: list[str], codes: np.ndarray) -> Stamps:
    """Times of day, from a column's distinct cells. A blank one is NaN."""
    starts = [_range_start(text) for text in texts]
    starts = hyphen_ranges(starts) or starts
    parsed = [parse_time(text) or (np.nan, "") for text in starts]
    seconds = np.array([time for time, _ in parsed], float)
    labels, label_codes = np.unique([label for _, label in parsed], return_inverse=True)
    is_range = sum(map(str.__ne__, starts, texts)) > sum(map(bool, texts)) / 2
    has_24 = bool((seconds == DAY).any())
    return Stamps(seconds[codes], labels.tolist(), label_codes[codes], is_range=is_range, has_24=has_24)


def _typed(column: pa.ChunkedArray) -> Stamps:
    unit = getattr(column.type, "unit", "s")
    ticks = column.cast(pa.timestamp("s")) if pa.types.is_date(column.type) else column
    ticks = ticks.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy()
    seconds = ticks if unit == "s" else np.round(ticks / {"ms": 1e3, "us": 1e6, "ns": 1e9}[unit])
    labels = ["UTC" if getattr(column.type, "tz", None) else ""]
    return Stamps(seconds, labels, has_time=not pa.types.is_date(column.type))


def _iso(column: pa.ChunkedArray, first: str) -> Stamps | None:
    """The quick way, for a column of nothing but ISO 8601 stamps."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d(:\d\d)?-\d\d(:\d\d)?", first) and hyphen_ranges(
        [cell[11:] for cell in sample(column, 8)]
    ):
        return None
    for zone in (None, "UTC"):
        try:
            kind = pa.timestamp("us" if "." in first else "s", zone)
            pa.scalar(first).cast(kind)  # failing on a whole column is slow
            stamps = _typed(column.cast(kind))
        except pa.ArrowInvalid:
            continue
        stamps.has_time = len(first) > 10 or bool(np.nansum(stamps.seconds % DAY))
        return stamps
    return None


def _counted(text: pa.ChunkedArray) -> Stamps:
    """Days since 1900 as spreadsheets count them, or seconds (or their thousandths) since 1970."""
    text = pc.replace_substring(text, ",", ".")
    numeric = pc.match_substring_regex(text, r"^\d+(\.\d*)?(e\+?\d+)?$")
    numbers = pc.if_else(numeric, text, None).cast(pa.float64()).to_numpy()
    typical = np.nanmedian(numbers)
    if typical < 1e6:
        # Few decimals are kept, so a time is only good to the minute.
        return Stamps(np.round((numbers - 25569) * 1440) * 60, has_time=bool(np.nansum(numbers % 1)))
    return Stamps(np.round(numbers / 1000 ** int(np.log10(typical / 1e8) // 3)), ["UTC"])


def _spelled(text: pa.ChunkedArray, name: str, options: ReadOptions, notes: list[str]) -> Stamps:
    is_range = any(_range_start(cell) != cell for cell in sample(text, 5))
    halves = pc.extract_regex(pc.replace_substring_regex(text, _RANGE_END, r"\1") if is_range else text, _HALVES)
    dates, date_codes = distinct(pc.struct_field(halves, "date"))
    times, time_codes = distinct(pc.struct_field(halves, "time"))
    parsed = [_parse_date(date) for date in dates]
    if any(found and found[1] for found in parsed):  # times without a colon were left with their dates
        tails, tail_codes = np.unique([found[1] if found else "" for found in parsed], return_inverse=True)
        uncut = np.array([not time for time in times])[time_codes]
        time_codes = np.where(uncut, len(times) + tail_codes[date_codes], time_codes)
        times = times + tails.tolist()
    stamps = read_times(times, time_codes)
    stamps.seconds[np.array([not time for time in times])[time_codes]] = 0  # spreadsheets leave out 00:00
    stamps.seconds += (
        DAY * day_numbers([found and found[0] for found in parsed], dates, name, options, notes)[date_codes]
    )
    stamps.has_time = any(times)
    stamps.is_range |= is_range
    return stamps


def read_stamps(column: pa.ChunkedArray, name: str, options: ReadOptions, notes: list[str]) -> Stamps:
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _typed(column)
    cells = sample(column, 20)
    if not cells:
        return Stamps(np.full(len(column), np.nan))
    if re.match(r"\d{4}-\d\d-\d\d", cells[0]) and (stamps := _iso(column, cells[0])):
        return stamps
    text = as_text(column)
    numbers = [cell for cell in cells if is_date_number(cell)]
    if len(numbers) > len(cells) / 2 and not all(map(is_packed_date, numbers)):
        stamps = _counted(text)
        notes.append(f"Column '{name}' is read as {'Unix time' if stamps.labels[0] else 'spreadsheet day numbers'}.")
        return stamps
    for pattern, replacement in _REORDERINGS.items():
        if any(re.match(pattern, cell) for cell in cells):
            text = pc.replace_substring_regex(text, pattern, replacement)
    if numbers:  # cut 2024013123 in two, or every row would be parsed alone
        text = pc.replace_substring_regex(text, r"^(\d{8})(\d\d)$", r"\1 \2:00")
        text = pc.replace_substring_regex(text, r"^(\d{8})(\d\d)(\d\d)$", r"\1 \2:\3")
    return _spelled(text, name, options, notes)
