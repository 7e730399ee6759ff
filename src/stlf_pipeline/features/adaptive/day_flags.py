"""The calendar as numbers for a regression."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.series.calendar import Calendar, Special

_DAY_OF_YEAR = np.arange(367)
_ANGLES = 2 * np.pi * _DAY_OF_YEAR / 365.25
_SEASONS = np.array([wave(turns * _ANGLES) for turns in (1, 2, 3) for wave in (np.cos, np.sin)], np.float32)
# Tents around 23, 26 and 29 December and 1 and 4 January.
_YEAR_END = np.maximum(0, 1 - np.abs((_DAY_OF_YEAR + 9) % 365 - np.arange(1, 14, 3)[:, None]) / 3).astype(np.float32)
_EASTER_FROM, _EASTER_TO = np.array([(-6, -4), *((day, day) for day in range(-3, 3)), (3, 5)]).T[..., None, None]
_MIDWEEK = 3  # days after the last rest day
_KINDS = np.arange(Special.EVE, Special.YEAR_END + 1)[:, None, None]


class Around(NamedTuple):
    """One flag, of a day and of those around it."""

    today: np.ndarray
    day_before: np.ndarray
    two_days_before: np.ndarray
    week_before: np.ndarray
    day_after: np.ndarray


_OFFSETS = np.array([0, -1, -2, -7, 1])[:, None, None]  # in the order of `Around`


class Season(NamedTuple):
    january: np.ndarray  # 1 at the new year, −1 half a year later
    april: np.ndarray  # the same, three months on
    half_years: np.ndarray  # two such waves that go round twice a year
    thirds: np.ndarray  # and two that go round three times

    @property
    def broad(self) -> np.ndarray:
        return np.stack([self.january, self.april, *self.half_years])


class DayFlags(NamedTuple):
    """Each is a column [days, 1] or a block of them, and holds float32."""

    weekday: np.ndarray  # seven flags. A holiday has those of the last rest day; a worked rest day, of midweek
    off: Around  # a rest day or a holiday
    holiday: Around
    lost_workday: Around  # a holiday that is no rest day
    saturday_holiday: np.ndarray  # a holiday on the day before the last rest day, whatever its name
    kind: np.ndarray  # eve, feast, bridge day and so on
    season: Season
    year_end: np.ndarray
    easter: np.ndarray  # a flag for each day from Maundy Thursday to the Tuesday, and for the rest of the two weeks
    regional: np.ndarray  # the share of the area that has a holiday of its own
    school: np.ndarray  # the share of schools that are on holiday


def day_flags(calendar: Calendar, rows: np.ndarray) -> DayFlags:
    rows = rows[:, None]
    around = np.clip(rows + _OFFSETS, 0, len(calendar.holiday) - 1)
    holiday, rest_day = calendar.holiday[around], calendar.rest_day[around] & ~calendar.worked[around]
    ends_rest = calendar.rest_day[:7] & ~calendar.rest_day[1:8]
    last_rest_day = calendar.weekday[np.argmax(ends_rest)] if ends_rest.any() else 6
    is_holiday, weekday, day_of_year = calendar.holiday[rows], calendar.weekday[rows], calendar.day_of_year[rows]
    counts_as = np.where(
        calendar.worked[rows], (last_rest_day + _MIDWEEK) % 7, np.where(is_holiday, last_rest_day, weekday)
    )
    waves, since_easter = _SEASONS[:, day_of_year], calendar.since_easter[rows]
    return DayFlags(
        weekday=(counts_as == np.arange(7)[:, None, None]).astype(np.float32),
        off=Around(*(holiday | rest_day).astype(np.float32)),
        holiday=Around(*holiday.astype(np.float32)),
        lost_workday=Around(*(holiday & ~rest_day).astype(np.float32)),
        saturday_holiday=(is_holiday & (weekday == (last_rest_day - 1) % 7)).astype(np.float32),
        kind=(calendar.special[rows] == _KINDS).astype(np.float32),
        season=Season(waves[0], waves[1], waves[2:4], waves[4:]),
        year_end=_YEAR_END[:, day_of_year],
        easter=((since_easter >= _EASTER_FROM) & (since_easter <= _EASTER_TO)).astype(np.float32),
        regional=calendar.regional[rows].astype(np.float32),
        school=calendar.school[rows].astype(np.float32),
    )
