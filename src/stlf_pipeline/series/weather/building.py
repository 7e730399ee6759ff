"""From weather readings to the grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, clock_minutes, mean_by_cell
from stlf_pipeline.series.filling import fill_weather
from stlf_pipeline.series.readings import CONVERTED, Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import stand_ins
from stlf_pipeline.series.weather.doubts import judge_hours, judge_range, without_dark_days
from stlf_pipeline.series.weather.grid import SETTLED_LEAD, Doubt, WeatherGrid
from stlf_pipeline.series.weather.sun import radiation_column

_HOURS_NEEDED = 18  # of a day's 24, for it to count as having weather
_BEFORE_ANY_WEATHER = 15.0


def build_weather(
    readings: Readings | None, first_day: int, days: int, timezone: str, schedule: Schedule, last_lead: int
) -> WeatherGrid:
    if readings is None:
        nothing = np.full((1, days, HOURS, 1), _BEFORE_ANY_WEATHER, np.float32)
        return WeatherGrid(nothing, np.zeros((1, days), bool), [], first_day=first_day)
    stations = readings.temperature_columns
    names = [*stations, *(name for name in readings.value_columns if name not in stations)]
    read = read_layers(coarser_as_instants(readings.table), first_day, days, timezone, schedule, last_lead)
    counted = np.any([np.isfinite(read[name][0]).any(axis=-1) for name in stations], axis=0)
    columns, doubts = {}, {}
    for place, name in enumerate(names):
        own = without_dark_days(read[name]) if place == radiation_column(names) else read[name]
        columns[name], doubts[name] = _believed(own, name in stations, counted)
    if CONVERTED in read:
        for name in stations:
            doubts[name] = np.maximum(doubts[name], Doubt.CONVERTED * (read[CONVERTED] > 0).any(axis=-1))

    in_mean = [_held(columns[name], doubts[name]) if len(stations) > 1 else columns[name] for name in stations]
    mean = stand_ins.mean_of_stations(np.stack(in_mean, axis=-1))
    present = np.isfinite(mean).sum(axis=-1) >= _HOURS_NEEDED
    temperature = np.nan_to_num(stand_ins.fill_from_earlier_days(mean), nan=_BEFORE_ANY_WEATHER)
    extras = names if len(stations) > 1 else names[1:]
    values = [temperature, *(stand_ins.fill_from_temperature(columns[n], temperature, n in stations) for n in extras)]
    of_mean = doubts[stations[0]] if len(stations) == 1 else np.zeros(present.shape)
    found = np.stack([of_mean, *(doubts[name] for name in extras)], axis=-1).astype(np.int8)
    # A day with no temperature has no weather at all, and its status says so.
    found[~present[..., None] & (found != Doubt.UNHEARD_OF)] = Doubt.NONE
    stacked = np.stack(values, axis=-1).astype(np.float32)
    temperatures = 1 + sum(name in stations for name in extras)
    return WeatherGrid(stacked, present, ["temperature", *extras], "", first_day, found, temperatures)


def read_layers(
    table: pd.DataFrame, first_day: int, days: int, timezone: str, schedule: Schedule, last_lead: int
) -> dict[str, np.ndarray]:
    """Each column as [layers, days, 24], with gaps left."""
    layers = [table]
    if "issued_at" in table:
        layers = _as_issued(table, timezone, schedule, range(SETTLED_LEAD, last_lead + 1))
    gridded = [_layer(rows, first_day, days, timezone) for rows in layers]
    return {name: np.stack([layer[name] for layer in gridded]) for name in gridded[0]}


def weather_from_memory(empty: WeatherGrid, columns: list[str], recent: np.ndarray | None, end: int) -> WeatherGrid:
    """Weather for a site whose file is lost: `recent` [days, 24, columns] up to row `end`, and stand-ins after it."""
    if recent is None or not columns or end <= 0:
        return empty
    recent = recent[-end:]
    values = np.full((empty.values.shape[1], HOURS, len(columns)), np.nan, np.float32)
    values[end - len(recent) : end] = recent
    present = np.isfinite(values[:, 0, 0])
    filled = np.stack([fill_weather(values[..., column]) for column in range(len(columns))], axis=-1)
    filled = np.where(np.isnan(filled), recent.mean(axis=0), filled)
    return replace(empty, values=filled[None], present=present[None], columns=columns, problem="")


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


def _believed(read: np.ndarray, is_station: bool, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column with its short gaps bridged and without the days that are disbelieved, and each day's `Doubt`."""
    bridged = stand_ins.interpolate_within_days(read)
    column = stand_ins.with_daily_course(bridged) if is_station else bridged
    only_a_mean = np.ptp(column, axis=-1) > np.ptp(bridged, axis=-1)
    found = [judge_hours(read, bridged, counted), judge_range(read, is_station), Doubt.COARSE * only_a_mean]
    doubts = np.max(found, axis=0)
    return np.where(doubts[..., None] == Doubt.UNHEARD_OF, np.nan, column), doubts


def _held(station: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """A stuck station that wakes stays where it was: the models know a mean in which it never followed the others."""
    woken = doubts[..., None] == Doubt.UNHEARD_OF
    return np.where(woken, stand_ins.fill_from_earlier_days(station), station) if woken.any() else station


def coarser_as_instants(table: pd.DataFrame) -> pd.DataFrame:
    """A feed that thins out, as forecasts do further ahead, still gives the values of moments: hold none for hours."""
    finest = table.minutes.cummin()
    return table.assign(minutes=finest.where(table.minutes < MINUTES_A_DAY, table.minutes))


def _layer(rows: pd.DataFrame, first_day: int, days: int, timezone: str) -> dict[str, np.ndarray]:
    # A reading that stands for several hours, or for a day, is put in each of them.
    spans = np.clip(rows.minutes.to_numpy(np.int64) // 60, 1, HOURS)
    source = np.repeat(np.arange(len(rows)), spans)
    within = np.arange(len(source)) - np.repeat(np.cumsum(spans) - spans, spans)
    starts = clock_minutes(rows.timestamp, timezone)[source] // 60 - first_day * HOURS
    # Spilling into the next day would show that day a row chosen for another issue time.
    cells = np.where(starts % HOURS + within < HOURS, starts + within, -1) if "issued_at" in rows else starts + within
    return {
        name: mean_by_cell(cells, rows[name].to_numpy(float)[source], days * HOURS).reshape(days, HOURS)
        for name in rows.columns.drop(["timestamp", "minutes", "issued_at"], errors="ignore")
    }
