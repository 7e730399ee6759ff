"""Holidays and the days around them, sorted into classes (after Topallı 2003, chapter 6) for any country."""

import datetime as dt
import zlib
from collections.abc import Container, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import date_of, day_number, weekday_of
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.days_off import DaysOff, days_off, school_holidays
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.table import Column, Table, dates

_MARGIN = 14  # days, so that a day's class does not depend on where the calendar ends
_LEAP_YEAR = 366
_WORKED = "Worked weekend day"


class Special(IntEnum):
    REGULAR = 0
    SINGLE_WEEKDAY = 1
    SINGLE_REST_DAY = 2
    EVE = 3  # the day before a feast: two or more holidays in a row
    FEAST_FIRST = 4
    FEAST_MIDDLE = 5
    FEAST_LAST = 6
    FIRST_WORKDAY_AFTER = 7
    HALF_DAY = 8  # or another named day that is neither a holiday nor regular, such as a worked Saturday
    BRIDGE = 9  # a workday, or two, between a holiday and another day off
    YEAR_END = 10  # other workdays from 24 December to 2 January


@dataclass(frozen=True)
class Calendar:
    """A row for each day of the grid. It is known in advance, so no issue time hides any of it."""

    first_day: int
    weekday: np.ndarray  # Monday is 0
    day_of_year: np.ndarray
    month: np.ndarray
    rest_day: np.ndarray  # bool: the learned weekend
    holiday: np.ndarray  # bool: a public holiday, or one of the user's special days
    holiday_id: np.ndarray  # the same number for the same holiday or half day in every year; 0 on other days
    special: np.ndarray  # Special
    day_type: np.ndarray  # [days, 24] the learned group, below MOST_DAY_TYPES
    day_type_names: list[str]
    holiday_names: list[str]  # empty text on other days
    worked: np.ndarray  # bool: a rest day that is officially worked
    regional: np.ndarray  # with no subdivision, the share of them that have a holiday which is not the country's
    school: np.ndarray  # the share of schools that are on holiday
    since_easter: np.ndarray  # days since the year's Easter Sunday; NaN where it is not kept

    def tables(self) -> list[Table]:
        by_day = [name for name, values in vars(self).items() if isinstance(values, np.ndarray) and values.ndim == 1]
        columns = [Column(name, getattr(self, name), "date") for name in by_day]
        named = Column("holiday_name", np.array(self.holiday_names), "date")
        return [Table("date", [dates(self.first_day, len(self.weekday))], columns, [named])]


def holidays_of(site: Site, first_day: int, days: int) -> dict[dt.date, str]:
    """Public holidays and the user's special days, by name, in the years that the days touch."""
    official = {date: name for year in _years(site, first_day, days).values() for date, name in year.holidays.items()}
    return {date: name for date, name in (official | site.special_days).items() if name != "regular"}


def empty_calendar_warning(site: Site, first_day: int, days: int) -> str | None:
    """The library is silent about years that it does not cover."""
    own = {date.year for date in site.special_days}
    empty = [year for year, known in _years(site, first_day, days).items() if not known.holidays and year not in own]
    if not (site.country and empty):
        return None
    return (
        f"no holidays of {site.country} are known for {', '.join(map(str, empty))}, so they count as regular days: "
        "upgrade the `holidays` package, or list them in site.special_days"
    )


def holiday_flags(site: Site, first_day: int, days: int) -> np.ndarray:
    return np.isin(first_day + np.arange(days), [day_number(date) for date in holidays_of(site, first_day, days)])


def usual_rest_days(site: Site) -> list[int]:
    import holidays

    return sorted(holidays.country_holidays(site.country).weekend) if site.country else [5, 6]


def build_calendar(site: Site, day_types: DayTypes, first_day: int, days: int) -> Calendar:
    first, length = first_day - _MARGIN, days + 2 * _MARGIN
    numbers = first + np.arange(length)
    dates = pd.DatetimeIndex(numbers.astype("datetime64[D]"))
    holiday = holiday_flags(site, first, length)
    weekday = weekday_of(numbers)
    rest_day = day_types.rest_days[weekday]
    by_year = _years(site, first, length)
    years = by_year.values()

    def named(*days: dict[dt.date, str]) -> np.ndarray:
        names = {date: name for some in days for date, name in some.items() if site.special_days.get(date) != "regular"}
        return np.array([names.get(date, "") for date in dates.date], object)

    half_days = named(*(year.half_days for year in years))
    worked = (named(*(dict.fromkeys(year.worked, _WORKED) for year in years)) != "") & rest_day & ~holiday
    # A slow day on a weekend is a weekend day, and would teach that it has no effect.
    slow_days = np.where(rest_day, "", named(*(year.slow_days for year in years)))
    names = np.select(
        [holiday, worked, half_days != ""], [named(holidays_of(site, first, length)), _WORKED, half_days], slow_days
    )
    year_end = ((dates.month == 12) & (dates.day >= 24)) | ((dates.month == 1) & (dates.day <= 2))
    special = _classify(holiday, (half_days != "") & ~holiday, rest_day, year_end)
    special[worked | ((names != "") & (special == Special.REGULAR))] = Special.HALF_DAY
    easters = {year: day_number(known.easter) if known.easter else np.nan for year, known in by_year.items()}
    kept, renamed = slice(_MARGIN, -_MARGIN), _renamed(site, day_types.named_days)
    return Calendar(
        first_day=first_day,
        weekday=weekday[kept],
        day_of_year=dates.day_of_year.to_numpy(np.int64)[kept],
        month=dates.month.to_numpy(np.int64)[kept],
        rest_day=rest_day[kept],
        holiday=holiday[kept],
        holiday_id=np.array([renamed.get(number, number) for number in map(_holiday_id, names[kept])], np.int64),
        special=special[kept],
        day_type=day_types.groups[weekday[kept]],
        day_type_names=day_types.names,
        holiday_names=names[kept].tolist(),
        worked=worked[kept],
        regional=np.where(holiday, 0, _by_day([year.regional for year in years], dates, site.special_days))[kept],
        school=_school(site, by_year, dates)[kept],
        since_easter=(numbers - np.array([easters[year] for year in dates.year]))[kept],
    )


def named_days(site: Site, before: int) -> np.ndarray:
    """For `DayTypes.named_days`, from the year before this day."""
    numbered = ((day, _id_on(site, day)) for day in range(before - _LEAP_YEAR, before))
    return np.array([pair for pair in numbered if pair[1]], np.int64).reshape(-1, 2)


def _renamed(site: Site, stored: np.ndarray) -> dict[int, int]:
    """From the number of each name that is new to that of the name which its day had."""
    pairs = [(_id_on(site, day), old) for day, old in stored.tolist()]
    known = {0, *stored[:, 1].tolist()}
    return {new: old for new, old in pairs if new not in known}


def _id_on(site: Site, day: int) -> int:
    date = date_of(day)
    year = days_off(site.country, site.subdivision, date.year)
    name = next(
        (names[date] for names in (site.special_days, year.holidays, year.half_days, year.slow_days) if date in names),
        "",
    )
    return 0 if name == "regular" else _holiday_id(name)


def _by_day(
    years: list[dict[dt.date, float]], dates: pd.DatetimeIndex, cancelled: Container[dt.date] = ()
) -> np.ndarray:
    shares = {date: share for year in years for date, share in year.items() if date not in cancelled}
    return np.array([shares.get(date, 0.0) for date in dates.date])


def _school(site: Site, years: Iterable[int], dates: pd.DatetimeIndex) -> np.ndarray:
    """The library's school holidays and the user's."""
    shut = _by_day([school_holidays(site.country, site.subdivision, year) for year in years], dates)
    for first, last in site.school_holidays:
        shut[dates.slice_indexer(pd.Timestamp(first), pd.Timestamp(last))] = 1
    return shut


def _years(site: Site, first_day: int, days: int) -> dict[int, DaysOff]:
    years = range(date_of(first_day).year, date_of(first_day + days).year + 1)
    return {year: days_off(site.country, site.subdivision, year) for year in years}


def _holiday_id(name: str) -> int:
    # "Christmas Day (observed)" is Christmas Day; of two holidays on one day, the first names it.
    return 1 + zlib.crc32(name.split(";")[0].split(" (")[0].encode()) % 2**30 if name else 0


def _classify(holiday: np.ndarray, half_day: np.ndarray, rest_day: np.ndarray, year_end: np.ndarray) -> np.ndarray:
    def at(flags: np.ndarray, offset: int) -> np.ndarray:
        return np.roll(flags, -offset)

    workday = ~holiday & ~rest_day
    day_off = ~workday
    feast = holiday & (at(holiday, -1) | at(holiday, 1))
    lone_bridge = at(day_off, -1) & at(day_off, 1) & (at(holiday, -1) | at(holiday, 1))
    # Beside a feast people take two days off to reach the weekend.
    pair_starts = workday & at(workday, 1) & at(day_off, -1) & at(day_off, 2) & (at(feast, -1) | at(feast, 2))
    after = at(holiday, -1) | (at(rest_day, -1) & (at(feast, -2) | (at(rest_day, -2) & at(feast, -3))))
    rules = {
        Special.FEAST_FIRST: feast & ~at(holiday, -1),
        Special.FEAST_LAST: feast & ~at(holiday, 1),
        Special.FEAST_MIDDLE: feast,
        Special.SINGLE_REST_DAY: holiday & rest_day,
        Special.SINGLE_WEEKDAY: holiday,
        Special.EVE: at(feast, 1),
        Special.HALF_DAY: half_day,
        Special.BRIDGE: workday & (lone_bridge | pair_starts | at(pair_starts, -1)),
        Special.FIRST_WORKDAY_AFTER: workday & after & ~year_end,
        Special.YEAR_END: workday & year_end,
    }
    return np.select(list(rules.values()), [int(kind) for kind in rules], int(Special.REGULAR))
