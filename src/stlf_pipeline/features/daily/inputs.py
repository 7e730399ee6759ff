"""What moves a day's load, from the calendar and the weather, as columns of about unit size.

Their scales are fixed, not learned, so that a season which a short history lacks gets no outsized inputs later.
"""

import numpy as np

from stlf_pipeline.features.daily.known import HIGHEST, LOWEST, MEAN, DailyKnown
from stlf_pipeline.features.daily.normals import yearly_waves
from stlf_pipeline.series.calendar import Special

MILD, DEGREES = 15.0, 10.0  # a scaled temperature is (°C − MILD) / DEGREES
YEAR = 365
_MOST_HOLIDAYS = 20
_HEATING_BELOW = (np.array([2.0, 9.0, 15.0]) - MILD) / DEGREES
_COOLING_ABOVE = (np.array([18.0, 22.0, 26.0]) - MILD) / DEGREES
_DAILY_SWING = 5.0 / DEGREES  # by which a day's highest and lowest temperatures usually differ from its mean


def back(rows: np.ndarray, days: int | np.ndarray) -> np.ndarray:
    """Days before the first take its place."""
    return np.maximum(rows - days, 0)


def temperatures(known: DailyKnown, rows: np.ndarray, lags: tuple[int, ...], column: int = MEAN) -> np.ndarray:
    return (known.temperature[back(rows[:, None], np.array(lags)), column] - MILD) / DEGREES


def day_off(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    return (known.calendar.rest_day[rows] & ~known.calendar.worked[rows]) | known.calendar.holiday[rows]


def lost_workday(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    return known.calendar.holiday[rows] & ~known.calendar.rest_day[rows]


def weekdays(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    return known.calendar.weekday[rows, None] == np.arange(7)


def special_days(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    """A column for each class, and the same on rest days counts for little: there is less load to lose."""
    classes = known.calendar.special[rows, None] == np.arange(1, len(Special))
    return classes * np.where(known.calendar.rest_day[rows, None], 0.4, 1.0)


def holidays_seen(known: DailyKnown) -> np.ndarray:
    """The numbers of the commonest holidays so far, padded with -1."""
    numbers = known.calendar.holiday_id[: known.whole_days]
    numbers, counts = np.unique(numbers[numbers > 0], return_counts=True)
    commonest = numbers[np.argsort(-counts, kind="stable")[:_MOST_HOLIDAYS]]
    return np.pad(commonest, (0, _MOST_HOLIDAYS - len(commonest)), constant_values=-1)


def named_holidays(known: DailyKnown, rows: np.ndarray, holidays: np.ndarray) -> np.ndarray:
    """Some holidays stop all work and others hardly any."""
    named = known.calendar.holiday_id[rows, None] == holidays
    return named * np.where(known.calendar.rest_day[rows, None], 0.3, 0.7)


def seasons(known: DailyKnown, rows: np.ndarray, harmonics: int) -> np.ndarray:
    """Less than a year cannot tell the season from a passing trend, so the days further ahead keep tomorrow's."""
    rows = np.minimum(rows, known.tomorrow) if known.whole_days < YEAR else rows
    return yearly_waves(known.calendar.day_of_year[rows], harmonics)


def heating_and_cooling(scaled: np.ndarray) -> np.ndarray:
    """How far each of the columns of scaled temperatures lies below or above several thresholds."""
    both = np.concatenate([_HEATING_BELOW - scaled[..., None], scaled[..., None] - _COOLING_ABOVE], axis=-1)
    return np.maximum(both, 0).reshape(len(scaled), -1)


def extremes(known: DailyKnown, rows: np.ndarray, lags: tuple[int, ...]) -> np.ndarray:
    """The highest and lowest temperatures, shifted so that the mean's thresholds suit them."""
    highest, lowest = (temperatures(known, rows, lags, column) for column in (HIGHEST, LOWEST))
    return np.hstack([highest - _DAILY_SWING, lowest + _DAILY_SWING])
