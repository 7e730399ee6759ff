"""The calendar as numbers for a regression."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.series.calendar import Calendar, Special

_DAY_OF_YEAR = np.arange(367)
_ANGLES = 2 * np.pi * _DAY_OF_YEAR / 365.25
_SEASONS = np.array([wave(turns * _ANGLES) for turns in (1, 2, 3) for wave in (np.cos, np.sin)], np.float32)
# Tents around 23, 26 and 29 December and 1 and 4 January.
_YEAR_END = np.maximum(0, 1 - np.abs((_DAY_OF_YEAR + 9) % 365 - np.arange(1, 14, 3)[:, None]) / 3).astype(np.float32)
_KINDS = np.arange(Special.EVE, max(Special) + 1)[:, None]
_MIDWEEK = 3  # days after the last rest day
_OFFSETS = np.array([0, -1, -2, -7, 1])[:, None]


class DayFlags(NamedTuple):
    """Each is [days] or [flags, days], and holds float32."""

    weekday: (
        np.ndarray
    )  # seven flags. A holiday has the flags of the week's last rest day; a worked rest day, of midweek
    off: np.ndarray  # a rest day or a holiday
    off_before: np.ndarray
    holiday: np.ndarray  # on the day, 1, 2 and 7 days before it, and the day after
    lost_workday: np.ndarray  # the same five, for holidays that are no rest days
    saturday_holiday: np.ndarray  # a holiday on the day before the last rest day, whatever its name
    kind: np.ndarray  # eve, feast, bridge day and so on
    season: np.ndarray  # cosine and sine of three yearly harmonics
    year_end: np.ndarray


def day_flags(calendar: Calendar, rows: np.ndarray) -> DayFlags:
    around = np.clip(rows + _OFFSETS, 0, len(calendar.holiday) - 1)
    holiday, rest_day = calendar.holiday[around], calendar.rest_day[around] & ~calendar.worked[around]
    off = (holiday | rest_day).astype(np.float32)
    ends_rest = calendar.rest_day[:7] & ~calendar.rest_day[1:8]
    last_rest_day = calendar.weekday[np.argmax(ends_rest)] if ends_rest.any() else 6
    weekday = np.where(holiday[0], last_rest_day, calendar.weekday[rows])
    weekday = np.where(calendar.worked[rows], (last_rest_day + _MIDWEEK) % 7, weekday)
    day_of_year = calendar.day_of_year[rows]
    return DayFlags(
        weekday=(weekday == np.arange(7)[:, None]).astype(np.float32),
        off=off[0],
        off_before=off[1],
        holiday=holiday.astype(np.float32),
        lost_workday=(holiday & ~rest_day).astype(np.float32),
        saturday_holiday=(holiday[0] & (calendar.weekday[rows] == (last_rest_day - 1) % 7)).astype(np.float32),
        kind=(calendar.special[rows] == _KINDS).astype(np.float32),
        season=_SEASONS[:, day_of_year],
        year_end=_YEAR_END[:, day_of_year],
    )
