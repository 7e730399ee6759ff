"""What the adaptive models' second stages see of each target day: its row of `lag_features`, on their scale."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.day_flags import DayFlags, day_flags
from stlf_pipeline.features.adaptive.drivers import DriverLags, column_name, scaled_drivers
from stlf_pipeline.features.adaptive.expected_load import KEPT_DAYS, ExpectedLoad
from stlf_pipeline.features.adaptive.groups import GroupNames, day_mean
from stlf_pipeline.features.adaptive.lag_features import LAG_DAYS, LagFeatures, Lags, Rows, lag_rows
from stlf_pipeline.features.known import Features, Known
from stlf_pipeline.features.load_scale import scaled, unscaled
from stlf_pipeline.features.temperature import Temperatures
from stlf_pipeline.series.clock import HOURS


@dataclass(frozen=True)
class Lagged:
    """The first stage's two tables. They hold the future of all but the newest issue, so ask through `situation`."""

    features: Features
    expected: ExpectedLoad
    table: LagFeatures
    # By model and lead: a first row, and the table's days from it on, as `examples` has laid them out.
    laid_out: dict[tuple[object, ...], tuple[int, "Arrays"]] = field(default_factory=dict, repr=False, compare=False)

    def rows(self, lead: int, rows: np.ndarray) -> Rows:
        layer, places = lead - self.features.schedule.leads[0], rows + self.features.first_day - self.table.start_day
        columns = {name: values[layer].take(places, axis=0, mode="clip") for name, values in self.table.columns.items()}
        # The daily job's table holds only the days walked, so the old days that a network replays are made here.
        if (older := places < 0).any():
            for name, values in lag_rows(self.features, self.expected, lead, rows[older]).items():
                columns[name][older] = values
        return columns


class Situation(NamedTuple):
    """Columns for some days, as `groups.py` takes them. Loads are on the expected load's scale."""

    level: np.ndarray  # the newest week's mean load
    expected: np.ndarray  # less the level
    load: Lags  # less the level
    surprise: Lags  # the load less what was expected
    flags: DayFlags
    newest_off: np.ndarray  # whether the newest load is that of a day off
    newest_holiday: np.ndarray
    temperature: Temperatures
    newest_temperature: Temperatures  # that of the newest load
    patterns: np.ndarray  # of the other weather columns
    blind: np.ndarray  # there is no weather, nor a stand-in that follows the season
    drivers: DriverLags  # in standard deviations
    last_hour: int  # the hour of the day of the last known load
    weight: np.ndarray  # how much the day's inputs can be trusted


Arrays = tuple[np.ndarray, ...]
LayOut = Callable[[Situation, GroupNames], Arrays]  # a model's inputs, each with the days on its first axis


class Examples(NamedTuple):
    inputs: Arrays
    level: np.ndarray
    weight: np.ndarray


def learnable_rows(known: Known) -> np.ndarray:
    first = max(0, _lagged(known).expected.start_day - known.first_day, known.whole_days - KEPT_DAYS + 2 * LAG_DAYS)
    return np.arange(first, known.whole_days)


def situation(known: Known, lead: int, rows: np.ndarray) -> Situation:
    """As each of `rows` looked at this lead."""
    known.check_rows(lead, rows)
    return _situation(_lagged(known), lead, rows)


def examples(known: Known, lead: int, rows: np.ndarray, lay_out: LayOut, groups: GroupNames) -> Examples:
    """What `lay_out` makes of the `situation`. Many days cost little more than one, so a walk's are made at once."""
    known.check_rows(lead, rows)
    lagged, key = _lagged(known), (lay_out, lead, *groups)

    def make(days: np.ndarray) -> Arrays:
        seen = _situation(lagged, lead, days)
        return tuple(map(np.ascontiguousarray, (*lay_out(seen, groups), seen.level, seen.weight)))

    first, end = max(0, lagged.table.start_day - known.first_day), lagged.table.last_issue + lead - known.first_day
    if rows.min() < first:
        *inputs, level, weight = make(rows)
    else:
        if key not in lagged.laid_out or rows.min() < lagged.laid_out[key][0]:
            # Only a model that replays old days needs more than those that are walked.
            start = first if rows.min() < known.whole_days - 1 else max(first, known.whole_days - 1)
            lagged.laid_out[key] = start, make(np.arange(start, end))
        start, arrays = lagged.laid_out[key]
        *inputs, level, weight = (values[rows - start] for values in arrays)
    return Examples(tuple(inputs), level, weight)


def targets(known: Known, lead: int, rows: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The load less the level; NaN where there is nothing to learn."""
    target = scaled(_single_scale(_lagged(known)), known.actual[rows]) - level
    # On lead day 0 the first hours are among the inputs, so there is nothing to learn from them.
    target[:, : max(0, -known.schedule.gap_hours(lead))] = np.nan
    return target


def _single_scale(lagged: Lagged) -> dict[str, np.float32]:
    return {name: np.float32(value) for name, value in lagged.expected.regression.scale.items()}


def _situation(lagged: Lagged, lead: int, rows: np.ndarray) -> Situation:
    columns, scale = lagged.rows(lead, rows), _single_scale(lagged)
    load, usual = ([scaled(scale, columns[f"{of}_{name}"]) for name in Lags._fields] for of in ("load", "expected"))
    level, gap = day_mean(Lags(*load).week), lagged.features.schedule.gap_hours(lead)
    flags, expected = day_flags(lagged.features.calendar, rows), scaled(scale, columns["expected"]) - level
    lags, surprise = Lags(*(lag - level for lag in load)), Lags(*map(np.subtract, load, usual))
    return Situation(
        level=level,
        expected=expected,
        load=_like_with_like(lags, surprise, expected, flags) if lagged.expected.regression.shields_holidays else lags,
        surprise=surprise,
        flags=flags,
        newest_off=columns["newest_is_off"],
        newest_holiday=columns["newest_is_holiday"],
        temperature=Temperatures(*(columns[f"temperature_{name}"] for name in Temperatures._fields)),
        newest_temperature=Temperatures(*(columns[f"newest_temperature_{name}"] for name in Temperatures._fields)),
        patterns=_block(columns, "weather_pattern_", len(rows)),
        blind=columns["no_weather"],
        drivers=_drivers(lagged, columns, len(rows)),
        last_hour=(-gap - 1) % HOURS,
        weight=columns["weight"],
    )


def _like_with_like(load: Lags, surprise: Lags, expected: np.ndarray, flags: DayFlags) -> Lags:
    """A holiday is unlike the same weekday of other weeks, so only the surprise carries from one to the other."""
    lost = flags.lost_workday
    return load._replace(
        same_weekday=np.where(lost.today + lost.week_before, expected + surprise.same_weekday, load.same_weekday),
        same_weekdays=np.where(lost.today, expected + surprise.same_weekdays, load.same_weekdays),
    )


def forecast_parts(
    known: Known, lay_out: LayOut, groups: GroupNames, second_stage: Callable[[int, Arrays], np.ndarray]
) -> np.ndarray:
    """[leads, 24, PARTS] in MW. `second_stage` gives a lead day's load less its level; what it adds is recent load."""
    first_stage, days = _lagged(known).expected, []
    for lead, row in zip(known.schedule.leads, known.target_rows, strict=True):
        day = examples(known, lead, np.array([row]), lay_out, groups)
        days.append(day.level + second_stage(lead, day.inputs))
    # The hours of today that are known already keep their load.
    already = known.load[known.target_rows]
    forecast = np.where(np.isnan(already), unscaled(first_stage.regression.scale, np.concatenate(days)), already)
    assert first_stage.steps is not None
    layers, noted = np.arange(len(days)), known.target_rows + known.first_day - first_stage.start_day
    base, mild, undriven = first_stage.steps[:, layers, noted].astype(float)
    expected = first_stage.issued[layers, noted].astype(float)
    return np.stack([base, undriven - mild, mild - base, forecast - expected, expected - undriven], axis=-1)


def _lagged(known: Known) -> Lagged:
    if known.lagged is None:
        raise ValueError("there is no expected load")
    return known.lagged


def _drivers(lagged: Lagged, columns: Rows, days: int) -> DriverLags:
    if not (drivers := lagged.features.weather.drivers):
        return DriverLags(*np.zeros((len(DriverLags._fields), 0, days, HOURS), np.float32))
    values = np.array([[columns[column_name(name, lag)] for name in drivers.columns] for lag in DriverLags._fields])
    return DriverLags(*scaled_drivers(lagged.expected.regression.driver_scale, values))


def _block(columns: Rows, prefix: str, days: int) -> np.ndarray:
    found = [values for name, values in columns.items() if name.startswith(prefix)]
    return np.array(found, np.float32).reshape(len(found), days, HOURS)
