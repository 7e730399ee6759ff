"""What the `holidays` library knows of a place: the days that people take off, wholly or in part, or work."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from holidays import HolidayBase

_MOST_SUBDIVISIONS = 0.6  # a holiday in this share of them is the country's
_SLOW_CATEGORIES = ("bank", "government", "optional")
_MOST_SLOW_DAYS = 10  # a category with more in a year is a list to choose from


@dataclass(frozen=True)
class DaysOff:
    """One year's days, by name."""

    holidays: dict[dt.date, str]  # by law or by custom
    half_days: dict[dt.date, str]
    slow_days: dict[dt.date, str]  # some people take them off; how many is left to be learned
    worked: list[dt.date]  # weekend days that are worked, in exchange for a bridge day


@lru_cache(maxsize=1024)
def days_off(country: str | None, subdivision: str | None, year: int) -> DaysOff:
    if country is None:
        return DaysOff({}, {}, {}, [])
    public = _library(country, subdivision, year)
    regions = [] if subdivision else [_listed(country, code, year, "public") for code in public.subdivisions]
    widespread = {
        date: Counter(region[date] for region in regions if date in region).most_common(1)[0][0]
        for date, count in Counter(date for region in regions for date in region).items()
        if count >= _MOST_SUBDIVISIONS * len(regions)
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
    # The library files a worked day under the year of the bridge day that it pays for.
    worked = sorted(_library(country, subdivision, year - 1, year, year + 1).weekend_workdays)
    return DaysOff(holidays, _listed(country, subdivision, year, "half_day"), slow_days, worked)


def _listed(country: str, subdivision: str | None, year: int, category: str = "public") -> dict[dt.date, str]:
    if category not in _library(country, None).supported_categories:
        return {}
    # Sweden lists every Sunday.
    return {
        date: name for date, name in _library(country, subdivision, year, category=category).items() if name != "Sunday"
    }


def _library(country: str, subdivision: str | None, *years: int, category: str = "public") -> "HolidayBase":
    import holidays

    # A fixed language, or the names and so their numbers would follow the machine's locale.
    return holidays.country_holidays(country, subdivision, years, language="en_US", categories=category)
