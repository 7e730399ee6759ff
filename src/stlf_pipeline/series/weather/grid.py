"""The grid, and what one of its layers may know of the days before."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates

SETTLED_LEAD = -1  # yesterday: the day is over, so nothing newer is waited for


class Doubt(IntEnum):
    """What is amiss with one column on one day. Of several, the last counts."""

    NONE = 0
    COARSE = 1  # read at a longer step than usual, and interpolated
    RECORD = 2  # beyond all earlier days, and believed
    CONVERTED = 3  # read in another unit than the days before
    MISSING = 4
    UNHEARD_OF = 5  # so far beyond all earlier days that nothing was learned of it; replaced as if missing


@dataclass(frozen=True)
class DriverGrid:
    """The user's own inputs. They have layers as the weather has, if their file tells when each value was issued."""

    values: np.ndarray  # [layers, days, 24, columns] with stand-ins in gaps; NaN before a driver's first value
    doubts: np.ndarray  # [layers, days, columns]: MISSING, RECORD or NONE
    columns: list[str]
    scales_with: str | None = None  # the column that the whole load is proportional to
    problem: str = ""  # why they could not be read, if they could not

    def layer(self, leads: np.ndarray) -> np.ndarray:
        return layer_of(leads, len(self.values))


@dataclass(frozen=True)
class WeatherGrid:
    """A layer for each lead day from -1 on, if the file holds forecasts; else one layer for all of them."""

    values: np.ndarray  # [layers, days, 24, columns], all finite. Column 0 is the mean temperature
    present: np.ndarray  # [layers, days]: False where the temperature is a stand-in
    columns: list[str]  # empty for a site without weather
    problem: str = ""  # why the site's weather could not be read, if it could not
    first_day: int = 0
    doubts: np.ndarray | None = None  # [layers, days, columns] of `Doubt`
    temperatures: int = 1  # how many of the first columns are temperatures: the mean, then single stations
    correction: np.ndarray | None = None  # [layers, days, 24] °C that those have been moved by
    sun_height: np.ndarray | None = None  # [days, 24] its sine, where the site's place is known
    drivers: DriverGrid | None = None  # known ahead as the weather is, and so kept beside it

    @property
    def problems(self) -> list[str]:
        """Why the weather or the drivers could not be read."""
        return [problem for problem in (self.problem, self.drivers and self.drivers.problem) if problem]

    @property
    def holds_forecasts(self) -> bool:
        return len(self.values) > 1

    def layer(self, leads: np.ndarray) -> np.ndarray:
        """The layer that tells what was known of a day when it had each lead."""
        return layer_of(leads, len(self.values))

    def doubts_at(self, leads: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """[..., columns] for days at these leads."""
        if self.doubts is None:
            return np.zeros((*np.broadcast(leads, rows).shape, self.values.shape[-1]), np.int8)
        return self.doubts[self.layer(leads), rows]

    def driver_doubts_at(self, leads: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """[..., drivers] for days at these leads."""
        if self.drivers is None:
            return np.zeros((*np.broadcast(leads, rows).shape, 0), np.int8)
        return self.drivers.doubts[self.drivers.layer(leads), rows]

    def as_columns(self) -> list[Column]:
        """For the axes "date hour". A column without a lead in its name holds the weather as known afterwards."""
        cells = f"{NAMES} date hour {NAMES}"
        columns = [
            Column(at_each_lead(self.columns or ["temperature"], len(self.values)), self.values, cells),
            Column(at_each_lead(["has_weather"], len(self.values)), self.present, f"{NAMES} date"),
        ]
        if self.drivers and self.drivers.columns:
            names = at_each_lead([f"driver_{name}" for name in self.drivers.columns], len(self.drivers.values))
            columns.append(Column(names, self.drivers.values, cells))
        return columns

    def tables(self) -> list[Table]:
        return [Table("date hour", [dates(self.first_day, self.present.shape[1]), HOUR], self.as_columns())]


def layer_of(leads: np.ndarray, layers: int) -> np.ndarray:
    return np.clip(leads - SETTLED_LEAD, 0, layers - 1)


def at_each_lead(names: list[str], layers: int) -> list[str]:
    leads = ["", *(f"_at_lead_{layer + SETTLED_LEAD}" for layer in range(1, layers))]
    return [name + lead for lead in leads for name in names]


def running_mean(values: np.ndarray, half_life: float, least_days: int = 1) -> np.ndarray:
    """For each day of [days, ...], the fading mean of the values up to it. NaN is skipped."""
    table = pd.DataFrame(values.reshape(len(values), -1))
    return table.ewm(halflife=half_life, ignore_na=True, min_periods=least_days).mean().to_numpy().reshape(values.shape)


def known_before(settled: np.ndarray, layers: int, delay: int = 0) -> np.ndarray:
    """[layers, days, ...]: for each day of each layer, the newest earlier row of `settled` that its issue knew."""
    known = np.full((layers, *settled.shape), np.nan)
    for layer in range(layers):
        back = max(layer, 1) + delay
        known[layer, back:] = settled[:-back]
    return known
