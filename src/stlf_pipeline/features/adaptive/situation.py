"""What the adaptive models' second stages see of each target day: its row of `lag_features`, on their scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.day_flags import DayFlags, day_flags
from stlf_pipeline.features.adaptive.drivers import DriverLags, column_name, scaled_drivers
from stlf_pipeline.features.adaptive.expected_load import KEPT_DAYS, ExpectedLoad
from stlf_pipeline.features.adaptive.groups import day_mean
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
    target: np.ndarray  # less the level; NaN where there is nothing to learn
    weight: np.ndarray  # how much the day's inputs can be trusted


def learnable_rows(known: Known) -> np.ndarray:
    first = max(0, _lagged(known).expected.start_day - known.first_day, known.whole_days - KEPT_DAYS + 2 * LAG_DAYS)
    return np.arange(first, known.whole_days)


def situation(known: Known, lead: int, rows: np.ndarray) -> Situation:
    """As each of `rows` looked at this lead."""
    known.check_rows(lead, rows)
    columns, scale = _lagged(known).rows(lead, rows), _lagged(known).expected.regression.scale
    scale = {name: np.float32(value) for name, value in scale.items()}
    load, usual = ([scaled(scale, columns[f"{of}_{name}"]) for name in Lags._fields] for of in ("load", "expected"))
    level, gap = day_mean(Lags(*load).week), known.schedule.gap_hours(lead)
    target = scaled(scale, known.actual[rows]) - level
    # On lead day 0 the first hours are among the inputs, so there is nothing to learn from them.
    target[:, : max(0, -gap)] = np.nan
    return Situation(
        level=level,
        expected=scaled(scale, columns["expected"]) - level,
        load=Lags(*(lag - level for lag in load)),
        surprise=Lags(*map(np.subtract, load, usual)),
        flags=day_flags(known.calendar, rows),
        newest_off=columns["newest_is_off"],
        newest_holiday=columns["newest_is_holiday"],
        temperature=Temperatures(*(columns[f"temperature_{name}"] for name in Temperatures._fields)),
        newest_temperature=Temperatures(*(columns[f"newest_temperature_{name}"] for name in Temperatures._fields)),
        patterns=_block(columns, "weather_pattern_", len(rows)),
        blind=columns["no_weather"],
        drivers=_drivers(_lagged(known), columns, len(rows)),
        last_hour=(-gap - 1) % HOURS,
        target=target,
        weight=columns["weight"],
    )


def forecast_parts(known: Known, second_stage: Callable[[int, Situation], np.ndarray]) -> np.ndarray:
    """[leads, 24, PARTS] in MW. `second_stage` gives a lead day's load less its level; what it adds is recent load."""
    first_stage, days = _lagged(known).expected, []
    for lead, row in zip(known.schedule.leads, known.target_rows, strict=True):
        seen = situation(known, lead, np.array([row]))
        days.append(seen.level + second_stage(lead, seen))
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
