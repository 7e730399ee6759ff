"""A series' daily peaks, energies and temperatures, and the part of them that one issue may see."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stlf_pipeline.features.daily.normals import normal_temperatures
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import HOURS, instants_at
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level, levelled
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import NAMES, Column, Table, dates
from stlf_pipeline.series.weather import WeatherGrid

TARGETS = ("peak", "energy")
UNITS = {"curve": "MW", "peak": "MW", "energy": "MWh"}
PEAK, ENERGY = range(len(TARGETS))
MEAN, HIGHEST, LOWEST = range(3)  # the columns of a day's temperature
# How much of a day's departure from the week before is left on the missing day after it.
_PERSISTENCE = 0.7


@dataclass(frozen=True)
class DailyFeatures:
    """Holds the future of all but the newest issue, so models get a `DailyKnown` instead."""

    first_day: int
    schedule: Schedule
    days: int  # how many lead days are forecast
    values: np.ndarray  # [days, TARGETS] MW, and MWh in 24 hours, with gaps filled; NaN before a target's first value
    actual: np.ndarray  # [days, TARGETS] MW and MWh, with gaps left
    length: np.ndarray  # [days, TARGETS] `actual` over `values`: 1, but for the energy of a day of 23 or 25 hours
    hourly_high: np.ndarray  # [days, 24] MW, the highest interval of each hour; all NaN for a file of daily values
    peak_hour: np.ndarray  # [days] the clock hour that held the peak; NaN where it is not known
    temperature: np.ndarray  # [leads, days, 3] °C, for each of the weather grid's layers
    has_weather: np.ndarray  # [leads, days]
    layers: np.ndarray  # the layer for each lead day from -1 to `days`
    site_has_weather: bool
    weather: WeatherGrid
    daily_only: bool
    calendar: Calendar
    level: Level | None = None  # the loads are over it

    def tables(self) -> list[Table]:
        layers = ["", *(f"_at_lead_{lead}" for lead in range(len(self.temperature) - 1))]
        temperatures = [f"{name}_temperature{layer}" for layer in layers for name in ("mean", "highest", "lowest")]
        columns = [
            Column(TARGETS, self.actual, f"date {NAMES}"),
            Column([f"{target}_filled" for target in TARGETS], self.values, f"date {NAMES}"),
            Column("peak_hour", self.peak_hour, "date"),
            Column(temperatures, self.temperature, f"{NAMES} date {NAMES}"),
        ]
        return [Table("date", [dates(self.first_day, len(self.actual))], columns)]


def build_daily_features(
    grid: LoadGrid, weather: WeatherGrid, calendar: Calendar, schedule: Schedule, days: int, level: Level | None = None
) -> DailyFeatures:
    grid = levelled(grid, level)
    late = _late_days(grid, schedule)
    actual = np.where(late[:, None], np.nan, np.column_stack([grid.peak, grid.energy]))
    midnights = instants_at(grid.first_day + np.arange(grid.days + 1), 0, grid.timezone)
    length = np.column_stack([np.ones(grid.days), (midnights[1:] - midnights[:-1]).total_seconds() / 3600 / HOURS])
    hours = weather.values[..., 0].astype(float)
    return DailyFeatures(
        first_day=grid.first_day,
        schedule=schedule,
        days=days,
        values=np.column_stack([_fill(column) for column in (actual / length).T]),
        actual=actual,
        length=length,
        hourly_high=np.fmax.reduce(grid.intervals, axis=-1).astype(np.float32),
        peak_hour=np.where(late, np.nan, np.floor(grid.peak_minute / 60)),
        temperature=np.stack([hours.mean(axis=-1), hours.max(axis=-1), hours.min(axis=-1)], axis=-1),
        has_weather=weather.present,
        layers=weather.layer(np.arange(-1, days + 1)),
        site_has_weather=bool(weather.columns),
        weather=weather,
        daily_only=grid.daily_only,
        calendar=calendar,
        level=level,
    )


@dataclass(frozen=True)
class DailyKnown:
    """All that is known at one issue time. Load has a row for each whole day; weather runs on to the last lead day.

    The first day moves when a user trims their history, so a state or a random seed holds day numbers, never rows.
    """

    first_day: int
    tomorrow: int  # the row of lead day 1
    schedule: Schedule
    days: int
    values: np.ndarray  # [whole days, TARGETS] as if each had 24 hours; all finite, and 0 if never read
    actual: np.ndarray  # [whole days, TARGETS] as read: NaN in gaps
    length: np.ndarray  # [all days, TARGETS] what turns `values` into the day's own
    hourly_high: np.ndarray  # [whole days, 24]
    peak_hour: np.ndarray  # [whole days]
    temperature: np.ndarray  # [rows, 3] °C: MEAN, HIGHEST, LOWEST; all finite
    has_weather: np.ndarray  # [rows] False where the temperature is a stand-in
    normal_weather: np.ndarray  # [days] the lead days on which normal temperatures stand in for the site's weather
    hourly: np.ndarray  # [days, 24] this issue's hourly forecast of each lead day; NaN where there is none
    daily_only: bool
    calendar: Calendar  # runs on past the last lead day

    @property
    def issue(self) -> int:
        """The day number of lead day 1."""
        return self.first_day + self.tomorrow

    @property
    def whole_days(self) -> int:
        """How many rows are known to their end. The last of them is the day that this issue has to learn."""
        return len(self.actual)

    @property
    def unknown_days(self) -> int:
        """How many days lie between the newest whole one and lead day 1."""
        return _unknown_days(self.schedule)

    @property
    def target_rows(self) -> np.ndarray:
        """The row of each lead day."""
        return self.tomorrow + np.arange(self.days)

    @property
    def forecast_shape(self) -> tuple[int, ...]:
        return self.days, len(TARGETS)


def daily_known_at(features: DailyFeatures, issue: int, hourly: np.ndarray | None = None) -> DailyKnown:
    """`hourly` [schedule.leads, 24] is the hourly forecast of the same issue, in MW."""
    schedule, tomorrow = features.schedule, issue - features.first_day
    whole = slice(max(0, tomorrow - _unknown_days(schedule)))
    rows = np.arange(tomorrow + features.days)
    layers = features.layers[np.maximum(rows - tomorrow + 2, 0)]
    temperature, has_weather = features.temperature[layers, rows], features.has_weather[layers, rows]
    normal_weather = ~has_weather[tomorrow:] & features.site_has_weather
    if normal_weather.any() and has_weather[:tomorrow].any():
        normal = normal_temperatures(temperature, has_weather, features.calendar.day_of_year, tomorrow)
        temperature[tomorrow:][normal_weather] = normal[normal_weather]
    curves = np.full((features.days, HOURS), np.nan)
    if hourly is not None:
        if features.level:
            hourly = hourly / features.level.ahead(issue, 1, schedule.leads)[0]
        ahead = hourly[schedule.leads.index(1) :][: features.days]
        curves[: len(ahead)] = ahead
    return DailyKnown(
        first_day=features.first_day,
        tomorrow=tomorrow,
        schedule=schedule,
        days=features.days,
        values=_fill_start(features.values[whole]),
        actual=features.actual[whole],
        length=features.length,
        hourly_high=features.hourly_high[whole],
        peak_hour=features.peak_hour[whole],
        temperature=temperature,
        has_weather=has_weather,
        normal_weather=normal_weather,
        hourly=curves,
        daily_only=features.daily_only,
        calendar=features.calendar,
    )


def daily_known_from(
    features: DailyFeatures, first_issue: int, last_issue: int, hourly: np.ndarray | None = None
) -> Iterator[DailyKnown]:
    """`hourly` [issues, schedule.leads, 24] is the hourly forecast of these same issues."""
    issues = range(first_issue, last_issue + 1)
    curves = [None] * len(issues) if hourly is None else hourly
    return (daily_known_at(features, issue, curve) for issue, curve in zip(issues, curves, strict=True))


def _unknown_days(schedule: Schedule) -> int:
    return -(-schedule.gap_hours() // HOURS)


def _late_days(grid: LoadGrid, schedule: Schedule) -> np.ndarray:
    """Days that would count as whole before their last hour arrives, because the delay spans a skipped hour."""
    next_days = grid.first_day + 1 + np.arange(grid.days)
    arrived = schedule.known_until(next_days + _unknown_days(schedule), grid.timezone)
    return np.asarray(arrived < instants_at(next_days, 0, grid.timezone))


def _fill(actual: np.ndarray) -> np.ndarray:
    """Fill from earlier days alone: the value of a week before, moved to meet the day before."""
    filled, read = actual.copy(), np.isfinite(actual)
    first = int(read.argmax()) if read.any() else len(actual)
    for day in first + np.flatnonzero(~read[first:]):
        if day - first < 8:
            filled[day] = filled[day - 1]
        else:
            filled[day] = filled[day - 7] + _PERSISTENCE * (filled[day - 1] - filled[day - 8])
            recent = filled[day - 8 : day]
            filled[day] = np.clip(filled[day], recent.min(), recent.max())
    return filled


def _fill_start(values: np.ndarray) -> np.ndarray:
    read = np.isfinite(values)
    if read.all():
        return values
    return np.where(read, values, np.nan_to_num(values[read.argmax(axis=0), np.arange(len(TARGETS))]))
