"""What the adaptive models' second stages see of each target day: the load before it, beside what was expected."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.day_flags import DayFlags, day_flags
from stlf_pipeline.features.adaptive.expected_load import (
    KEPT_DAYS,
    Weather,
    expected_in_steps,
    scale_of,
    weather_at_lead,
)
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import scaled, unscaled
from stlf_pipeline.features.temperature import Temperatures, temperatures
from stlf_pipeline.learning.state import State
from stlf_pipeline.series.clock import HOURS

_DAYS = 28
_HOUR = np.arange(HOURS)
_FADING = 0.75 ** np.arange(_DAYS, dtype=np.float32)[:, None]


class Lags(NamedTuple):
    """Each is [days, 24], but `last_hours`."""

    newest: np.ndarray  # each hour of the day as it was last known
    second: np.ndarray
    same_weekday: np.ndarray
    same_weekdays: np.ndarray  # the mean of four
    same_kind: np.ndarray  # the newest workday for a workday, the newest day off for a day off
    week: np.ndarray  # the mean of the newest seven
    earlier_weeks: np.ndarray  # and of the 21 before them
    last_hours: np.ndarray  # [6, days]: the last known hour, and 1, 2, 4, 24 and 168 hours before it


class Situation(NamedTuple):
    """Loads are on the model's scale. Arrays are [days, 24] unless noted."""

    level: np.ndarray  # [days, 1] the newest week's mean load
    expected: np.ndarray  # less the level
    load: Lags  # less the level
    surprise: Lags  # the load less what was expected
    flags: DayFlags
    newest_off: np.ndarray  # whether the newest load is that of a day off
    newest_holiday: np.ndarray
    weather: Weather
    temperature: Temperatures
    newest_temperature: Temperatures  # that of the newest load
    last_hour: int  # the hour of the day of the last known load
    target: np.ndarray  # less the level; NaN where there is nothing to learn
    weight: np.ndarray  # [days, 1] how much the day's inputs can be trusted


def learnable_rows(first_stage: State, known: Known) -> np.ndarray:
    first = max(0, int(first_stage["first_day"]) - known.first_day, known.whole_days - KEPT_DAYS + 2 * _DAYS)
    return np.arange(first, known.whole_days)


def situation(
    first_stage: State, known: Known, lead: int, rows: np.ndarray, expected: np.ndarray | None = None
) -> Situation:
    """As each of `rows` looked at this lead. Without `expected`, what the first stage said at the time is used."""
    scale, gap = scale_of(first_stage), known.schedule.gap_hours(lead)
    age = (_HOUR + gap) // HOURS + 1  # days from each hour's newest known load to the target day
    days = rows[:, None] - np.arange(age[0], age[-1] + _DAYS)
    first = max(0, int(first_stage["first_day"]) - known.first_day)
    kept = np.maximum(days, first)

    def newest_first(by_day: np.ndarray) -> np.ndarray:
        """[days, 28, 24] from values for `days`, of which the first may be known only in part."""
        return by_day if age[0] == age[-1] else np.where(age == age[0], by_day[:, :-1], by_day[:, 1:])

    usual = newest_first(first_stage["settled"][(known.first_day + kept) % KEPT_DAYS])
    actual = known.actual[kept]
    actual[days < first] = np.nan
    surprise = scaled(scale, newest_first(actual)) - usual
    read = np.isfinite(surprise)
    if (gaps := ~read.all(axis=(1, 2))).any():
        filled = scaled(scale, newest_first(known.load[kept[gaps]])) - usual[gaps]
        surprise[gaps] = _fill(surprise[gaps], filled)
    load = usual + surprise
    level = load[:, :7].mean(axis=(1, 2))[:, None]
    if expected is None:
        expected = first_stage["issued"][lead - known.schedule.leads[0], (known.first_day + rows) % KEPT_DAYS]

    calendar, week = known.calendar, newest_first(np.broadcast_to(kept[:, :8, None], (len(rows), 8, HOURS)))[:, :7]
    holiday = calendar.holiday[week]
    off, flags = holiday | calendar.rest_day[week], day_flags(calendar, rows)
    same_kind = ((off == flags.off[:, None, None]) & ~holiday).argmax(axis=1)
    last_hour = (-gap - 1) % HOURS
    weather = weather_at_lead(first_stage, known, lead, rows)
    target = scaled(scale, known.actual[rows]) - level
    target[:, age < 1] = np.nan
    return Situation(
        level=level,
        expected=expected - level,
        load=_lags(load - level[..., None], age, same_kind, last_hour),
        surprise=_lags(surprise, age, same_kind, last_hour),
        flags=flags,
        newest_off=off[:, 0].astype(np.float32),
        newest_holiday=holiday[:, 0].astype(np.float32),
        weather=weather,
        temperature=temperatures(weather.history),
        newest_temperature=temperatures(weather.history, gap),
        last_hour=last_hour,
        target=target,
        weight=(weather.weight * read[:, 0].mean(axis=1) ** 2 * np.minimum(1, read.sum(axis=(1, 2)) / 168))[:, None],
    )


def forecast_parts(
    first_stage: State, known: Known, second_stage: Callable[[int, Situation], np.ndarray]
) -> np.ndarray:
    """[leads, 24, PARTS] in MW. `second_stage` gives a lead day's load less its level; what it adds is recent load."""
    steps, days = expected_in_steps(first_stage, known), []
    for lead, row, expected in zip(known.schedule.leads, known.target_rows, steps[-1], strict=True):
        seen = situation(first_stage, known, lead, np.array([row]), expected)
        days.append(seen.level + second_stage(lead, seen))
    base, mild, expected, forecast = unscaled(scale_of(first_stage), np.stack([*steps, np.concatenate(days)]))
    # The hours of today that are known already keep their load.
    already = known.load[known.target_rows]
    forecast = np.where(np.isnan(already), forecast, already)
    return np.stack([base, expected - mild, mild - base, forecast - expected], axis=-1)


def _fill(surprise: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """A missing hour is as far from the expected load as that hour was on the newest days that have it."""
    read = np.isfinite(surprise)
    weight = read * _FADING
    total = weight.sum(axis=1, keepdims=True)
    mean = (weight * np.where(read, surprise, 0)).sum(axis=1, keepdims=True) / np.maximum(total, 1e-9)
    return np.where(read, surprise, np.where(total > 0, mean, np.nan_to_num(filled.mean(axis=1, keepdims=True))))


def _lags(values: np.ndarray, age: np.ndarray, same_kind: np.ndarray, last_hour: int) -> Lags:
    same_weekdays = values[:, -age % 7 + np.arange(0, _DAYS, 7)[:, None], _HOUR]
    hours_back = np.array([0, 1, 2, 4, 24, 168])
    return Lags(
        newest=values[:, 0],
        second=values[:, 1],
        same_weekday=same_weekdays[:, 0],
        same_weekdays=same_weekdays.sum(axis=1) / (_DAYS // 7),
        same_kind=values[np.arange(len(values))[:, None], same_kind, _HOUR],
        week=values[:, :7].sum(axis=1) / 7,
        earlier_weeks=values[:, 7:].sum(axis=1) / (_DAYS - 7),
        last_hours=values[:, hours_back // HOURS, (last_hour - hours_back) % HOURS].T,
    )
