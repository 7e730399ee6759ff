"""Weather on the days × 24 grid, as it was known at each issue time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import HOURS, clock_minutes, mean_by_cell
from stlf_pipeline.series.filling import fill_forecast_weather, fill_weather
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates

SETTLED_LEAD = -1  # yesterday: the day is over, so nothing newer is waited for
_HOURS_NEEDED = 18  # of a day's 24, for it to count as having weather
_LONGEST_INTERPOLATION = 6
_BEFORE_ANY_WEATHER = 15.0


@dataclass(frozen=True)
class WeatherGrid:
    """A layer for each lead day from -1 on, if the file holds forecasts; else one layer for all of them."""

    values: np.ndarray  # [layers, days, 24, columns], all finite. Column 0 is the mean temperature
    present: np.ndarray  # [layers, days]: False where the temperature is a stand-in
    columns: list[str]  # empty for a site without weather
    problem: str = ""  # why the site's weather could not be read, if it could not
    first_day: int = 0

    @property
    def holds_forecasts(self) -> bool:
        return len(self.values) > 1

    def layer(self, leads: np.ndarray) -> np.ndarray:
        """The layer that tells what was known of a day when it had each lead."""
        return np.clip(leads - SETTLED_LEAD, 0, len(self.values) - 1)

    def as_columns(self) -> list[Column]:
        """For the axes "date hour". A column without a lead in its name holds the weather as known afterwards."""
        layers = ["", *(f"_at_lead_{layer + SETTLED_LEAD}" for layer in range(1, len(self.values)))]
        names = [name + layer for layer in layers for name in self.columns or ["temperature"]]
        present = Column([f"has_weather{layer}" for layer in layers], self.present, f"{NAMES} date")
        return [Column(names, self.values, f"{NAMES} date hour {NAMES}"), present]

    def tables(self) -> list[Table]:
        return [Table("date hour", [dates(self.first_day, self.present.shape[1]), HOUR], self.as_columns())]


def build_weather(
    readings: Readings | None, first_day: int, days: int, timezone: str, schedule: Schedule, last_lead: int
) -> WeatherGrid:
    if readings is None:
        return WeatherGrid(np.full((1, days, HOURS, 1), _BEFORE_ANY_WEATHER, np.float32), np.zeros((1, days), bool), [])
    table = readings.table
    stations = readings.temperature_columns
    others = [name for name in table if name not in ("timestamp", "minutes", "issued_at", *stations)]
    extras = [*stations, *others] if len(stations) > 1 else others
    layers = [table]
    if "issued_at" in table:
        layers = _as_issued(table, timezone, schedule, range(SETTLED_LEAD, last_lead + 1))
    read = np.stack([_layer(rows, stations, extras, first_day, days, timezone) for rows in layers])
    columns = [np.nan_to_num(_filled(read[..., 0]), nan=_BEFORE_ANY_WEATHER)]
    for number, name in enumerate(extras, start=1):
        stand_in = columns[0] if name in stations else np.nan_to_num(_filled(read[..., number]))
        columns.append(np.where(np.isnan(read[..., number]), stand_in, read[..., number]))
    present = np.isfinite(read[..., 0]).sum(axis=-1) >= _HOURS_NEEDED
    return WeatherGrid(np.stack(columns, axis=-1).astype(np.float32), present, ["temperature", *extras])


def weather_from_memory(empty: WeatherGrid, columns: list[str], recent: np.ndarray | None, end: int) -> WeatherGrid:
    """Weather for a site whose file is lost: `recent` [days, 24, columns] up to row `end`, and stand-ins after it."""
    if recent is None or not columns or end <= 0:
        return empty
    recent = recent[-end:]
    values = np.full((empty.values.shape[1], HOURS, len(columns)), np.nan, np.float32)
    values[end - len(recent) : end] = recent
    present = np.isfinite(values[:, 0, 0])
    filled = np.stack([fill_weather(values[..., column]) for column in range(len(columns))], axis=-1)
    return WeatherGrid(
        np.where(np.isnan(filled), recent.mean(axis=0), filled)[None], present[None], columns, first_day=empty.first_day
    )


def _as_issued(table: pd.DataFrame, timezone: str, schedule: Schedule, leads: range) -> list[pd.DataFrame]:
    """For each lead, the newest row for each time among those issued when its day had that lead."""
    table = table.sort_values("issued_at", kind="stable")
    days, day_of_row = np.unique(clock_minutes(table.timestamp, timezone) // 60 // HOURS, return_inverse=True)
    issued = pd.DatetimeIndex(table.issued_at)
    return [
        table[issued <= schedule.issue_times(days - lead + 1, timezone)[day_of_row]]
        .groupby("timestamp", as_index=False)
        .last()
        for lead in leads
    ]


def _layer(
    rows: pd.DataFrame, stations: list[str], extras: list[str], first_day: int, days: int, timezone: str
) -> np.ndarray:
    """[days, 24, columns] with gaps left."""
    # A reading that stands for several hours, or for a day, is put in each of them.
    spans = np.clip(rows.minutes.to_numpy(np.int64) // 60, 1, HOURS)
    source = np.repeat(np.arange(len(rows)), spans)
    within = np.arange(len(source)) - np.repeat(np.cumsum(spans) - spans, spans)
    starts = clock_minutes(rows.timestamp, timezone)[source] // 60 - first_day * HOURS
    # Spilling into the next day would show that day a row chosen for another issue time.
    cells = np.where(starts % HOURS + within < HOURS, starts + within, -1) if "issued_at" in rows else starts + within

    def gridded(column: pd.Series) -> np.ndarray:
        hourly = mean_by_cell(cells, column.to_numpy(float)[source], days * HOURS).reshape(days, HOURS)
        return _interpolate_within_days(hourly)

    return np.stack([gridded(rows[stations].mean(axis=1)), *(gridded(rows[name]) for name in extras)], axis=-1)


def _filled(layers: np.ndarray) -> np.ndarray:
    """A lead that no forecast reaches has no days of its own to be filled from."""
    filled = [fill_weather(layers[0])]
    for layer in layers[1:]:
        filled.append(fill_forecast_weather(layer, filled))
    return np.stack(filled)


def _interpolate_within_days(hourly: np.ndarray) -> np.ndarray:
    read = np.isfinite(hourly)
    for day in np.flatnonzero(read.any(axis=1) & ~read.all(axis=1)):
        hours = np.flatnonzero(read[day])
        if np.diff(hours, prepend=-1, append=HOURS).max() <= _LONGEST_INTERPOLATION + 1:
            hourly[day] = np.interp(np.arange(HOURS), hours, hourly[day, hours])
    return hourly
