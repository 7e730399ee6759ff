"""The user's own inputs that are known ahead, such as a price or a plant's schedule, on the days × 24 grid."""

from collections.abc import Container
from dataclasses import replace

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, clock_minutes, instants_at
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather.building import read_layers
from stlf_pipeline.series.weather.doubts import is_record
from stlf_pipeline.series.weather.grid import Doubt, DriverGrid, known_before, running_mean

_HALF_LIFE, _HALF_LIFE_OF_ERRORS = 14, 90  # days
_FAR = 0.25  # of the range of a driver's daily means
_LONGEST_BRIDGE = 2  # missing hours in a day that the hour before stands in for, as at a change of clocks


def build_drivers(
    readings: Readings,
    first_day: int,
    days: int,
    timezone: str,
    schedule: Schedule,
    last_lead: int,
    scales_with: str | None = None,
) -> DriverGrid:
    table, names = readings.table.replace([np.inf, -np.inf], np.nan), readings.value_columns
    if scales_with:
        if scales_with not in names:
            raise InputError(f"drivers.scales_with is {scales_with!r}, but the drivers are {names}")
        if not (table[scales_with] > 0).any():
            raise InputError(f"the load cannot be proportional to {scales_with!r}, which is never above zero")
        table[scales_with] = table[scales_with].where(table[scales_with] > 0)
    read = read_layers(_by_the_hour(table, timezone), first_day, days, timezone, schedule, last_lead)
    columns = [_bridged(read[name]) for name in names]
    doubts = [np.select([np.isnan(one).any(axis=-1), is_record(one)], [Doubt.MISSING, Doubt.RECORD]) for one in columns]
    filled = [_filled(column, holds=name == scales_with) for name, column in zip(names, columns, strict=True)]
    values = np.stack(filled, axis=-1).astype(np.float32)
    return DriverGrid(values, np.stack(doubts, axis=-1).astype(np.int8), names, scales_with)


def unread_drivers(days: int, problem: str) -> DriverGrid:
    return DriverGrid(np.zeros((1, days, HOURS, 0), np.float32), np.zeros((1, days, 0), np.int8), [], None, problem)


def as_learned(drivers: DriverGrid, names: list[str], without: Container[str] = ()) -> DriverGrid:
    """The columns that a model learned from, in its order. One that has gone is missing on every day."""
    places = [drivers.columns.index(name) if name in drivers.columns and name not in without else -1 for name in names]
    values = np.pad(drivers.values, [(0, 0)] * 3 + [(0, 1)], constant_values=np.nan)[..., places]
    doubts = np.pad(drivers.doubts, [(0, 0)] * 2 + [(0, 1)], constant_values=Doubt.MISSING)[..., places]
    return replace(drivers, values=values, doubts=doubts, columns=names)


def days_of_unknown_effect(drivers: DriverGrid | None, days: int, days_before: int) -> np.ndarray:
    """[days]: whether a driver, as known on the day, has a stand-in or lies far outside the days before."""
    if drivers is None:
        return np.zeros(days, bool)
    own, layer = [name != drivers.scales_with for name in drivers.columns], drivers.layer(np.array(0))
    means = pd.DataFrame(drivers.values[layer][..., own].mean(axis=1, dtype=float))
    before = means.shift().rolling(days_before, min_periods=1)
    far = np.maximum(before.min() - means, means - before.max()) > _FAR * (before.max() - before.min())
    stood_in = means.notna() & (drivers.doubts[layer][:, own] == Doubt.MISSING)
    return np.asarray((far | stood_in).any(axis=1))


def _by_the_hour(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """A row that holds for hours, days or months becomes one for each hour. Days end on the local clock."""
    minutes = table.minutes.to_numpy(np.int64)
    if (minutes <= 60).all():
        return table
    starts = pd.DatetimeIndex(table.timestamp)
    day, hour = np.divmod((clock_minutes(starts, timezone) + minutes) // 60, HOURS)
    on_the_clock = np.ceil((instants_at(day, hour, timezone) - starts).total_seconds().to_numpy() / 3600)
    hours = np.maximum(1, np.where(minutes >= MINUTES_A_DAY, on_the_clock, minutes // 60)).astype(int)
    rows = table.iloc[np.repeat(np.arange(len(table)), hours)]
    within = np.arange(len(rows)) - np.repeat(np.cumsum(hours) - hours, hours)
    return rows.assign(timestamp=rows.timestamp + pd.to_timedelta(within, "h"), minutes=60).reset_index(drop=True)


def _bridged(column: np.ndarray) -> np.ndarray:
    few_missing = np.isnan(column).sum(axis=-1) <= _LONGEST_BRIDGE
    bridged = column.copy()
    bridged[few_missing] = pd.DataFrame(column[few_missing].T).ffill().bfill().to_numpy().T
    return bridged


def _filled(column: np.ndarray, holds: bool) -> np.ndarray:
    """A missing hour gets its last known value or its usual one, whichever has foretold this driver better."""
    last, usual = pd.DataFrame(column[0]).ffill().to_numpy(), running_mean(column[0], _HALF_LIFE)
    misses = np.stack([((known_before(guess, 1)[0] - column[0]) ** 2).mean(axis=1) for guess in (last, usual)], axis=1)
    of_last, of_usual = running_mean(misses, _HALF_LIFE_OF_ERRORS).T
    lasts = known_before(holds | ~(of_usual < of_last), len(column)) != 0
    filled, usual = column.copy(), known_before(usual, len(column))
    newest = known_before(last, 1)[0]
    for layer, values in enumerate(filled):
        np.copyto(values, np.where(lasts[layer, :, None], newest, usual[layer]), where=np.isnan(values))
        # The same issue saw the day before at a lead one shorter.
        newest = known_before(values, 1)[0]
    return filled
