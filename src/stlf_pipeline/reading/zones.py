"""Time zones by name, and the offsets that files write beside their stamps."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from stlf_pipeline.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+\-−])(\d{1,2})(?::?(\d{2}))?(?::00)?", re.IGNORECASE)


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
