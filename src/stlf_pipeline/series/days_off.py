"""What the `holidays` library knows of a place: the days that people take off, wholly or in part, or work."""

import datetime as dt
import threading
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from dateutil.easter import EASTER_ORTHODOX, easter

if TYPE_CHECKING:
    from holidays import HolidayBase

_MOST_SUBDIVISIONS = 0.6  # a holiday in this share of them is the country's
_SLOW_CATEGORIES = ("bank", "government", "optional")
_MOST_SLOW_DAYS = 10  # a category with more in a year is a list to choose from
_FILLING = threading.Lock()  # all threads share the library's calendars


@dataclass(frozen=True)
class DaysOff:
    """One year's days, by name."""

    holidays: dict[dt.date, str]  # by law or by custom
    half_days: dict[dt.date, str]
    slow_days: dict[dt.date, str]  # some people take them off; how many is left to be learned
    worked: list[dt.date]  # weekend days that are worked, in exchange for a bridge day
    regional: dict[dt.date, float]  # other holidays, by the share of the subdivisions that have them
    easter: dt.date | None  # where it is kept


@lru_cache(maxsize=1024)
def days_off(country: str | None, subdivision: str | None, year: int) -> DaysOff:
    if country is None:
        return DaysOff({}, {}, {}, [], {}, None)
    public = _library(country, None)
    regions = [] if subdivision else [_listed(country, code, year, "public") for code in public.subdivisions]
    shares = _shares(regions)
    widespread = {
        date: Counter(region[date] for region in regions if date in region).most_common(1)[0][0]
        for date, share in shares.items()
        if share >= _MOST_SUBDIVISIONS
    }
    holidays = widespread | _listed(country, subdivision, year, "de_facto") | _listed(country, subdivision, year)
    slow_days: dict[dt.date, str] = {}
    for category in _SLOW_CATEGORIES:
        listed = _listed(country, subdivision, year, category)
        if len(listed.keys() - holidays.keys()) <= _MOST_SLOW_DAYS:
            slow_days |= listed
    if dt.date(year, 12, 25) in holidays:
        slow_days[dt.date(year, 12, 24)] = "Christmas Eve"
    if holidays:
        slow_days[dt.date(year, 12, 31)] = "New Year's Eve"
    worked = _worked(country, subdivision, year)
    regional = {date: share for date, share in shares.items() if date not in holidays}
    return DaysOff(
        holidays, _listed(country, subdivision, year, "half_day"), slow_days, worked, regional, _easter(holidays, year)
    )


def _easter(holidays: dict[dt.date, str], year: int) -> dt.date | None:
    """The Easter that has a holiday to its name, or else the western one where Christmas is kept."""
    western, orthodox = easter(year), easter(year, EASTER_ORTHODOX)
    for sunday in (western, orthodox):
        if any(-2 <= (date - sunday).days <= 1 and "Easter" in name for date, name in holidays.items()):
            return sunday
    return western if dt.date(year, 12, 25) in holidays else None


@lru_cache(maxsize=1024)
def school_holidays(country: str | None, subdivision: str | None, year: int) -> dict[dt.date, float]:
    """The share of schools that are shut: in the subdivision or, if the library has none there, in all that it has."""
    if country is None or "school" not in _library(country, None).supported_categories:
        return {}
    if own := _listed(country, subdivision, year, "school"):
        return dict.fromkeys(own, 1.0)
    regions = (_listed(country, code, year, "school") for code in _library(country, None).subdivisions)
    return _shares([region for region in regions if region])


def _shares(regions: list[dict[dt.date, str]]) -> dict[dt.date, float]:
    counts = Counter(date for region in regions for date in region)
    return {date: count / len(regions) for date, count in counts.items()}


def _listed(country: str, subdivision: str | None, year: int, category: str = "public") -> dict[dt.date, str]:
    if category not in _library(country, None).supported_categories:
        return {}
    with _FILLING:
        calendar = _library(country, subdivision, category)
        calendar.get(dt.date(year, 1, 1))  # it fills in a year when first asked about it
        # Sweden lists every Sunday.
        return {date: name for date, name in calendar.items() if date.year == year and name != "Sunday"}


def _worked(country: str, subdivision: str | None, year: int) -> list[dt.date]:
    """The library files a worked day under the year of the bridge day that it pays for."""
    for nearby in (year - 1, year, year + 1):
        _listed(country, subdivision, nearby)
    with _FILLING:
        return sorted(date for date in _library(country, subdivision, "public").weekend_workdays if date.year == year)


@cache
def _library(country: str, subdivision: str | None, category: str = "public") -> "HolidayBase":
    import holidays

    # A fixed language, or the names and so their numbers would follow the machine's locale.
    return holidays.country_holidays(country, subdivision, language="en_US", categories=category)
