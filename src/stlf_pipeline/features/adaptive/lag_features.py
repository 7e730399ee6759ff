"""For each day and lead, the load that was known when it was forecast, beside what had been expected of that load.

Loads are in MW. Means are taken on the expected load's scale, so they lie between the geometric and the usual mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.drivers import column_name, driver_lags
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad, weather_of
from stlf_pipeline.features.known import Features
from stlf_pipeline.features.lags import drivers_on, weather_lags
from stlf_pipeline.features.load_scale import scaled, unscaled
from stlf_pipeline.features.temperature import temperatures
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, Column, Table, dates, numbered
from stlf_pipeline.series.weather import SETTLED_LEAD

LAG_DAYS = 28
_HOUR = np.arange(HOURS)
_FADING = 0.75 ** np.arange(LAG_DAYS)[:, None]
_HOURS_BEFORE_THE_LAST = np.array([0, 1, 2, 4, HOURS, WEEK_HOURS])

# By name, columns for some days: [days, 24], or [days, 1] for one that holds all day.
Rows = dict[str, np.ndarray]


class Lags(NamedTuple):
    newest: np.ndarray  # each hour of the day as it was last known
    second: np.ndarray  # and a day before that
    same_weekday: np.ndarray
    same_weekdays: np.ndarray  # the mean of four
    same_kind: np.ndarray  # the newest workday for a workday, the newest day off for a day off
    week: np.ndarray  # the mean of the newest seven days
    earlier_weeks: np.ndarray  # and of the 21 before them
    last: np.ndarray  # the last known hour. This and the rest hold all day
    last_less_1h: np.ndarray
    last_less_2h: np.ndarray
    last_less_4h: np.ndarray
    last_less_day: np.ndarray
    last_less_week: np.ndarray

    @property
    def by_hour(self) -> tuple[np.ndarray, ...]:
        return self[: self._fields.index("last")]

    @property
    def last_hours(self) -> tuple[np.ndarray, ...]:
        return self[self._fields.index("last") :]


@dataclass(frozen=True)
class LagFeatures:
    """The days from `start_day` on. A day that the last issue did not reach at a lead is NaN there."""

    schedule: Schedule
    start_day: int
    last_issue: int
    columns: Rows  # with one more axis in front, for the leads

    def tables(self) -> list[Table]:
        leads, days = self.schedule.leads, self.last_issue + self.schedule.days - self.start_day
        keys = [dates(self.start_day, days), HOUR, numbered("lead_day", len(leads), leads[0])]
        columns = [Column(name, values, "lead_day date hour") for name, values in self.columns.items()]
        return [Table("lead_day date hour", keys, columns)]


def build_lag_features(features: Features, expected: ExpectedLoad, first_issue: int) -> LagFeatures:
    """The days that the issues from `first_issue` on learn and forecast; after a new fit, its training days too."""
    schedule, start_day = features.schedule, max(expected.start_day, features.first_day)
    if first_issue > expected.regression.fit_issue:
        start_day = max(start_day, (first_issue * HOURS - schedule.gap_hours()) // HOURS - 1)
    columns: Rows = {}
    for layer, lead in enumerate(schedule.leads):
        rows = np.arange(start_day, expected.issue + lead) - features.first_day
        for name, values in lag_rows(features, expected, lead, rows).items():
            if name not in columns:
                shape = len(schedule.leads), expected.issue + schedule.days - start_day, values.shape[1]
                columns[name] = np.full(shape, np.nan, np.float32)
            columns[name][layer, : len(rows)] = values
    return LagFeatures(schedule, start_day, expected.issue, columns)


def lag_rows(features: Features, expected: ExpectedLoad, lead: int, rows: np.ndarray) -> Rows:
    """Worked out in double precision, so that a row comes out the same whichever others are made with it."""
    layer, gap = lead - features.schedule.leads[0], features.schedule.gap_hours(lead)
    noted = rows + features.first_day - expected.start_day
    loads, read_share = _load_columns(features, expected, gap, rows)
    # A feed may drop its old forecasts. The weather that came then stands in for one that was there at the time.
    examples = weather_lags(features.weather, lead, rows, hindsight=expected.had_weather[layer, noted])
    in_double = {name: examples[name].astype(float) for name in ("temperature", "other_weather")}
    drivers, was_fitted = (
        features.weather.drivers,
        rows + features.first_day < expected.regression.fit_issue + SETTLED_LEAD,
    )
    examples["drivers"], examples["lacks_driver"] = drivers_on(drivers, lead, rows, was_fitted)
    weather = weather_of(expected.regression, examples | in_double)
    columns = {
        **loads,
        "expected": expected.issued[layer, noted],
        **_prefixed("temperature", temperatures(weather.history)._asdict()),
        **_prefixed("newest_temperature", temperatures(weather.history, gap)._asdict()),
        **{f"weather_pattern_{number}": pattern for number, pattern in enumerate(weather.patterns, start=1)},
        "no_weather": weather.blind[:, None],
        "weight": weather.weight * read_share,
    }
    if drivers:
        for lag, block in driver_lags(drivers, lead, gap, rows, was_fitted)._asdict().items():
            columns |= {column_name(name, lag): values for name, values in zip(drivers.columns, block, strict=True)}
    return {name: np.ascontiguousarray(values, np.float32) for name, values in columns.items()}


def _load_columns(features: Features, expected: ExpectedLoad, gap: int, rows: np.ndarray) -> tuple[Rows, np.ndarray]:
    """Also gives [days, 1]: near 1 where the newest day and a week's worth of hours were read, near 0 where not."""
    scale, offset = expected.regression.scale, features.first_day - expected.start_day
    age = (_HOUR + gap) // HOURS + 1  # days from each hour's newest known load to the target day
    has_begun_day = age[0] < age[-1]
    days = rows[:, None] - np.arange(age[0], age[-1] + LAG_DAYS)
    kept = np.maximum(days, max(0, -offset))
    distinct, place = np.unique(kept, return_inverse=True)

    def newest_first(by_day: np.ndarray) -> np.ndarray:
        """[days, 28, 24] from values for `days`, of which the first may be known only in part."""
        return np.where(age == age[0], by_day[:, :-1], by_day[:, 1:]) if has_begun_day else by_day

    def on_scale(megawatts: np.ndarray) -> np.ndarray:
        return scaled(scale, megawatts.astype(float))

    usual, actual = on_scale(expected.settled[distinct + offset])[place], on_scale(features.actual[distinct])[place]
    if has_begun_day:
        usual[:, 0] = on_scale(expected.begun[kept[:, 0] + offset])
    actual[days < kept] = np.nan
    usual = newest_first(usual)
    surprise = newest_first(actual) - usual
    read = np.isfinite(surprise)
    if (gaps := ~read.all(axis=(1, 2))).any():
        surprise[gaps] = _fill(surprise[gaps], on_scale(newest_first(features.load[kept[gaps]])) - usual[gaps])

    calendar, week = features.calendar, newest_first(kept[:, :8, None].repeat(HOURS, axis=2))[:, :7]
    day_off = calendar.holiday | calendar.rest_day
    same_kind = ((day_off[week] == day_off[rows, None, None]) & ~calendar.holiday[week]).argmax(axis=1)
    load, usual_lags = (_lags(values, age, same_kind, (-gap - 1) % HOURS) for values in (usual + surprise, usual))
    loads = _prefixed("load", load._asdict()) | _prefixed("expected", usual_lags._asdict())
    columns = {name: unscaled(scale, values) for name, values in loads.items()}
    columns |= {"newest_is_off": day_off[week[:, 0]], "newest_is_holiday": calendar.holiday[week[:, 0]]}
    return columns, (read[:, 0].mean(axis=1) ** 2 * np.minimum(1, read.sum(axis=(1, 2)) / WEEK_HOURS))[:, None]


def _prefixed(prefix: str, columns: Rows) -> Rows:
    return {f"{prefix}_{name}": values for name, values in columns.items()}


def _fill(surprise: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """A missing hour is as far from the expected load as that hour was on the newest days that have it."""
    read = np.isfinite(surprise)
    weight = read * _FADING
    total = weight.sum(axis=1, keepdims=True)
    mean = (weight * np.where(read, surprise, 0)).sum(axis=1, keepdims=True) / np.maximum(total, 1e-9)
    return np.where(read, surprise, np.where(total > 0, mean, np.nan_to_num(filled.mean(axis=1, keepdims=True))))


def _lags(values: np.ndarray, age: np.ndarray, same_kind: np.ndarray, last_hour: int) -> Lags:
    """From [days, 28, 24], newest first."""
    same_weekdays = values[:, -age % 7 + np.arange(0, LAG_DAYS, 7)[:, None], _HOUR]
    last_hours = values[:, _HOURS_BEFORE_THE_LAST // HOURS, (last_hour - _HOURS_BEFORE_THE_LAST) % HOURS]
    return Lags(
        values[:, 0],
        values[:, 1],
        same_weekdays[:, 0],
        same_weekdays.mean(axis=1),
        values[np.arange(len(values))[:, None], same_kind, _HOUR],
        values[:, :7].mean(axis=1),
        values[:, 7:].mean(axis=1),
        *last_hours.T[..., None],
    )
