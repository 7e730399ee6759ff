"""Time zones by name, their clock changes, and the offsets that files write beside their stamps."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from stlf_pipeline.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+\-−])(\d{1,2})(?::?(\d{2}))?(?::00)?", re.IGNORECASE)
HOUR, DAY = 3600, 86400
# Hours east of UTC. Where a name has two meanings (CST, IST), the site's own zone is asked first.
_ABBREVIATIONS = {
    "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3,
    "TRT": 3, "SAST": 2, "IST": 5.5, "SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5,
    "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8,
    "HST": -10,
}  # fmt: skip


class ClockChange(NamedTuple):
    """All in seconds: the instant since 1970, and the zone's offsets on either side of it."""

    instant: int
    before: int
    after: int


def offset_minutes(text: str) -> int | None:
    """Minutes east of UTC for `Z`, `UTC`, `+01:00`, `-0500` or `GMT+2`; None for anything else."""
    text = text.strip()
    if text.upper() in ("Z", "UTC"):
        return 0
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        return (1 if found[1] == "+" else -1) * (int(found[2]) * 60 + int(found[3] or 0))
    return None


def find_zone(name: str) -> tzinfo:
    if (minutes := offset_minutes(name)) is not None:
        return timezone(timedelta(minutes=minutes))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"'{name}' is not a time zone. Examples: Europe/Paris, America/Chicago, UTC, +01:00") from None


def is_zone_name(text: str) -> bool:
    """Whether a text names a region's zone, such as Europe/Paris."""
    try:
        return "/" in text and bool(find_zone(text))
    except InputError:
        return False


def offset_text(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) % HOUR // 60:02}"


def without_summer_time(zone: tzinfo, year: int) -> tzinfo:
    offsets = [datetime(year, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)]
    return zone if offsets[0] == offsets[1] else timezone(min(offsets))


def is_zone_label(label: str) -> bool:
    return label in _ABBREVIATIONS or offset_minutes(label) is not None


def label_offset(label: str, zone: tzinfo, year: int) -> int:
    """Seconds east of UTC for an offset or an abbreviation."""
    if (minutes := offset_minutes(label)) is not None:
        return minutes * 60
    for month in (1, 7):
        moment = datetime(year, month, 1, tzinfo=zone)
        if moment.tzname() == label:
            return offset_at(int(moment.timestamp()), zone)
    return int(_ABBREVIATIONS[label] * HOUR)


def moment_at(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(seconds))


def offset_at(instant: int, zone: tzinfo) -> int:
    return int((moment_at(instant).astimezone(zone).utcoffset() or timedelta()).total_seconds())


@lru_cache(maxsize=10_000)
def _changes_in(year: int, zone: tzinfo) -> list[ClockChange]:
    first, last = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    changes = []
    for start in range(first, last, 5 * DAY):
        low, high = start, min(start + 5 * DAY, last)
        before, after = offset_at(low, zone), offset_at(high, zone)
        if before != after:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset_at(middle, zone) == before else (low, middle)
            changes.append(ClockChange(high, before, after))
    return changes


def clock_changes(first: int, last: int, zone: tzinfo) -> list[ClockChange]:
    """The zone's changes between two instants, with two days to spare on each side."""
    first, last = first - 2 * DAY, last + 2 * DAY
    years = range(moment_at(first).year, moment_at(last).year + 1)
    return [change for year in years for change in _changes_in(year, zone) if first <= change.instant <= last]
