"""A series' inputs over all its days, and the part of them that one issue may see."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stlf_pipeline.features.lags import Examples, drivers_on, load_lags, weather_lags
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.filling import fill_load
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, Column, Table, dates
from stlf_pipeline.series.weather import SETTLED_LEAD, WeatherGrid

if TYPE_CHECKING:
    from stlf_pipeline.features.adaptive.situation import Lagged


@dataclass(frozen=True)
class Features:
    """Holds the future of all but the newest issue, so models get a `Known` instead."""

    first_day: int
    schedule: Schedule
    load: np.ndarray  # [days, 24] with gaps filled
    actual: np.ndarray  # [days, 24] with gaps left
    weather: WeatherGrid
    calendar: Calendar
    level: Level | None = None  # the loads are over it

    def tables(self) -> list[Table]:
        loads = [Column("load_filled", self.load, "date hour"), Column("load", self.actual, "date hour")]
        return [Table("date hour", [dates(self.first_day, len(self.load)), HOUR], [*loads, *self.weather.as_columns()])]


def build_features(
    grid: LoadGrid,
    weather: WeatherGrid,
    calendar: Calendar,
    schedule: Schedule,
    level: Level | None = None,
    stand_in: np.ndarray | None = None,
) -> Features:
    """Where `stand_in` [days, 24] is not NaN, it fills the load's gaps."""
    inputs = grid.hourly if stand_in is None else np.where(np.isnan(grid.hourly), stand_in, grid.hourly)
    over = level.of_load if level else 1
    load, actual = fill_load(inputs / over).astype(np.float32), (grid.hourly / over).astype(np.float32)
    return Features(grid.first_day, schedule, load, actual, weather, calendar, level)


@dataclass(frozen=True)
class Known:
    """All that is known at one issue time. The arrays' rows run from the first day to the last lead day.

    The first day moves when a user trims their history, so a state or a random seed holds day numbers, never rows.
    """

    first_day: int
    tomorrow: int  # the row of lead day 1
    schedule: Schedule
    load: np.ndarray  # [days, 24] for inputs: gaps filled, NaN from `known_hours` on
    actual: np.ndarray  # [days, 24] for targets: NaN in gaps too
    temperature: np.ndarray  # [days, 24] °C, all finite
    has_weather: np.ndarray  # [days] False where the temperature is a stand-in
    calendar: Calendar  # runs on past the last lead day
    _features: Features
    lagged: "Lagged | None" = None  # for the adaptive models, which read it through `situation`

    @property
    def issue(self) -> int:
        """The day number of lead day 1."""
        return self.first_day + self.tomorrow

    @property
    def known_hours(self) -> int:
        """How many hours of `load.ravel()` are known."""
        return self.tomorrow * HOURS - self.schedule.gap_hours()

    @property
    def whole_days(self) -> int:
        """How many rows are known to their end. The last of them is the day that this issue has to learn."""
        return self.known_hours // HOURS

    @property
    def target_rows(self) -> np.ndarray:
        """The row of each lead day."""
        return self.tomorrow - 1 + np.array(self.schedule.leads)

    @property
    def forecast_shape(self) -> tuple[int, ...]:
        return len(self.schedule.leads), HOURS

    @property
    def stations(self) -> int:
        """How many of the other weather columns, from the first on, are single stations' temperatures."""
        return self._features.weather.temperatures - 1

    def check_rows(self, lead: int | np.ndarray, rows: np.ndarray) -> None:
        if rows.min() < 0 or (rows >= self.tomorrow + lead).any():
            raise IndexError(f"rows {rows.min()} to {rows.max()} are not all known at lead {lead}")

    def weather(self, lead: int | np.ndarray, rows: np.ndarray) -> Examples:
        """A past day for which no weather forecast was kept can still be learned from, with the weather that came."""
        self.check_rows(lead, rows)
        return weather_lags(self._features.weather, lead, rows, hindsight=rows < self.tomorrow + SETTLED_LEAD)

    def drivers(self, lead: int | np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The user's drivers as [drivers, days, 24], and the days on which one of them has a stand-in."""
        self.check_rows(lead, rows)
        return drivers_on(self._features.weather.drivers, lead, rows, hindsight=rows < self.tomorrow + SETTLED_LEAD)

    def examples(self, lead: int, rows: np.ndarray) -> Examples:
        """The lagged inputs of each target day in `rows` at this lead, and `target`: its load as far as known."""
        examples = self.weather(lead, rows) | load_lags(self._features.load, self.schedule, lead, rows)
        examples["target"] = self.actual[rows]
        # On lead day 0 the first hours are among the inputs, so there is nothing to learn from them.
        examples["target"][:, : max(0, -self.schedule.gap_hours(lead))] = np.nan
        return examples


def known_at(features: Features, issue: int, lagged: "Lagged | None" = None) -> Known:
    schedule, weather = features.schedule, features.weather
    tomorrow = issue - features.first_day
    rows = np.arange(tomorrow + schedule.days)
    load, actual = features.load[: len(rows)].copy(), features.actual[: len(rows)].copy()
    known_hours = max(0, tomorrow * HOURS - schedule.gap_hours())
    load.ravel()[known_hours:] = actual.ravel()[known_hours:] = np.nan
    layers = weather.layer(rows - tomorrow + 1)
    return Known(
        first_day=features.first_day,
        tomorrow=tomorrow,
        schedule=schedule,
        load=load,
        actual=actual,
        temperature=weather.values[..., 0][layers, rows],
        has_weather=weather.present[layers, rows],
        calendar=features.calendar,
        _features=features,
        lagged=lagged,
    )


def known_from(
    features: Features, first_issue: int, last_issue: int, lagged: "Lagged | None" = None
) -> Iterator[Known]:
    return (known_at(features, issue, lagged) for issue in range(first_issue, last_issue + 1))
