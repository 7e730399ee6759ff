"""The sets of inputs from which a day's peak or energy is forecast one step ahead."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stlf_pipeline.features.daily import inputs as drivers
from stlf_pipeline.features.daily.known import HIGHEST, LOWEST, MEAN, DailyKnown

LAG_DAYS = 28


@dataclass(frozen=True)
class Layout:
    """Load enters through weights on the last `LAG_DAYS` days, newest first."""

    anchor: np.ndarray  # what the target is measured from
    lags: np.ndarray  # [inputs, LAG_DAYS]
    drivers: Callable[[DailyKnown, np.ndarray], np.ndarray]  # [rows, inputs] from the calendar and the weather
    # Further inputs for the linear part alone; it also gets the numbers of the holidays seen.
    linear_drivers: Callable[[DailyKnown, np.ndarray, np.ndarray], np.ndarray]
    other_target: bool = False  # whether the other target's lags are inputs too


def _mean_of(first: int, last: int | None = None) -> np.ndarray:
    days = np.arange(1, LAG_DAYS + 1)
    chosen = (days >= first) & (days <= (last or first))
    return chosen / chosen.sum()


def _paper_calendar(known: DailyKnown, rows: np.ndarray) -> list[np.ndarray]:
    calendar = known.calendar
    from_sunday = (calendar.weekday[rows] + 1) % 7
    return [calendar.day_of_year[rows] / 100, calendar.month[rows] / 3, from_sunday / 2, drivers.day_off(known, rows)]


def _case_1(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([*_paper_calendar(known, rows), drivers.temperatures(known, rows, (0, 1, 7))])


def _case_2(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([*_paper_calendar(known, rows), np.diff(drivers.temperatures(known, rows, (1, 0)))])


# Table I of Chokri: each structure's load lags, kind of temperature and temperature lags.
STRUCTURES = {
    1: ((1, 7, 8), MEAN, (0, 1, 7, 8)),
    2: ((1, 7, 8), MEAN, (0, 1, 7)),
    3: ((1, 7, 8), MEAN, (0, 1)),
    4: ((1, 7), MEAN, (0, 1)),
    5: ((1, 7, 8), HIGHEST, (0, 1, 7, 8)),
    6: ((1, 7, 8), HIGHEST, (0, 1)),
    7: ((1, 7, 8), LOWEST, (0, 1, 7, 8)),
    8: ((1, 7, 8), LOWEST, (0, 1)),
}
LOAD_LAGS, TEMPERATURE_LAGS, TEMPERATURES = (1, 7, 8), (0, 1, 7, 8), (MEAN, HIGHEST, LOWEST)
DAY_KINDS = ("the first workday of the week", "another workday", "a rest day before another", "the last rest day")


def structure_columns(structure: int) -> np.ndarray:
    """Which inputs of the `structures` layout belong to one of the eight."""
    load, kind, lags = STRUCTURES[structure]
    temperatures = [column == kind and lag in lags for column in TEMPERATURES for lag in TEMPERATURE_LAGS]
    return np.array([*(lag in load for lag in LOAD_LAGS), *temperatures, *[True] * len(DAY_KINDS)])


def _structures(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    # The paper's Monday, Tuesday to Friday, Saturday and Sunday, for whichever weekend the series has.
    before, rest, after = (known.calendar.rest_day[drivers.back(rows, days)] for days in (1, 0, -1))
    kinds = [~rest & before, ~rest & ~before, rest & after, rest & ~after]
    return np.column_stack([*(drivers.temperatures(known, rows, TEMPERATURE_LAGS, t) for t in TEMPERATURES), *kinds])


def _wide(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    mean = drivers.temperatures(known, rows, tuple(range(8)))
    return np.column_stack(
        [
            mean[:, :3],
            mean[:, 1:].mean(axis=1),
            drivers.extremes(known, rows, (0, 1)),
            drivers.weekdays(known, rows),
            drivers.day_off(known, drivers.back(rows[:, None], np.array([0, 1]))),
            drivers.lost_workday(known, drivers.back(rows[:, None], np.array([0, 1]))),
            drivers.seasons(known, rows, 2),
        ]
    )


def _special_days(known: DailyKnown, rows: np.ndarray, holidays: np.ndarray) -> np.ndarray:
    yesterday, week = drivers.back(rows, 1), drivers.back(rows[:, None], np.arange(1, 8))
    named = drivers.named_holidays(known, rows, holidays) - 0.6 * drivers.named_holidays(known, yesterday, holidays)
    return np.column_stack(
        [
            drivers.lost_workday(known, drivers.back(rows[:, None], np.array([-1, 0, 1, 2, 7, 8]))),
            drivers.lost_workday(known, week).mean(axis=1),
            drivers.special_days(known, rows),
            drivers.special_days(known, yesterday),
            named,
        ]
    )


def _special_days_and_thresholds(known: DailyKnown, rows: np.ndarray, holidays: np.ndarray) -> np.ndarray:
    thresholds = drivers.heating_and_cooling(drivers.temperatures(known, rows, tuple(range(8))))
    by_day = thresholds.reshape(len(rows), 8, -1)
    extremes = drivers.heating_and_cooling(drivers.extremes(known, rows, (0, 1))[:, :2])
    columns = [by_day[:, 0], by_day[:, 1], by_day[:, 1:].mean(axis=1), extremes]
    return np.hstack([_special_days(known, rows, holidays), *columns])


_NOTHING, _WEEK = np.zeros(LAG_DAYS), _mean_of(1, 7)
_NO_LAGS = np.zeros((0, LAG_DAYS))
LAYOUTS = {
    "case_1": Layout(_NOTHING, _NO_LAGS, _case_1, _special_days),
    "case_2": Layout(_mean_of(1), _NO_LAGS, _case_2, _special_days),
    "structures": Layout(
        _NOTHING, np.array([_mean_of(lag) for lag in LOAD_LAGS]), _structures, _special_days_and_thresholds
    ),
    "wide": Layout(
        _WEEK,
        np.array([*(days - _WEEK for days in (_mean_of(1), _mean_of(2), _mean_of(7), _mean_of(8, 28))), 0.3 * _WEEK]),
        _wide,
        _special_days_and_thresholds,
        other_target=True,
    ),
}
