"""The level of a load: what a lasting step, such as a switching, multiplies.

Models see the load over its level, so to them a step never happened. Their forecasts are multiplied back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stlf_pipeline.series.clock import HOURS, day_number
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates
from stlf_pipeline.series.weather.grid import at_each_lead, layer_of

_DAYS_REMEMBERED = 91


@dataclass(frozen=True)
class Level:
    """Each hour's level is settled by the first issue that knows the hour, so no later reading changes it."""

    first_day: int
    schedule: Schedule
    of_load: np.ndarray  # [days, 24] NaN for readings after a jump that was too new to judge
    planned: np.ndarray  # [layers, days, 24] the factor in it that is known ahead, in layers as the weather is
    found: np.ndarray  # [days] the other factor, as the issue with this lead day 1 believes it
    onsets: list[int]  # the hours since 1970, on the local clock, at which steps were found to begin
    warnings: list[str]

    def tables(self) -> list[Table]:
        columns = [
            Column("level", self.of_load, "date hour"),
            Column(at_each_lead(["planned"], len(self.planned)), self.planned, f"{NAMES} date hour"),
            Column("found", self.found, "date"),
        ]
        return [Table("date hour", [dates(self.first_day, len(self.found)), HOUR], columns)]

    def ahead(self, first_issue: int, issues: int, leads: Sequence[int]) -> np.ndarray:
        """[issues, leads, 24]: the level that each issue expects. Hours that it knows keep their own."""
        tomorrows = first_issue - self.first_day + np.arange(issues)[:, None]
        rows = tomorrows - 1 + np.array(leads)
        is_known = np.arange(HOURS) < -np.array([self.schedule.gap_hours(lead) for lead in leads])[:, None]
        expected = self.found[tomorrows, None] * self.planned[layer_of(np.array(leads), len(self.planned)), rows]
        return np.where(is_known & np.isfinite(self.of_load[rows]), self.of_load[rows], expected)


@dataclass(frozen=True)
class LevelMemory:
    """What a stored model needs, to see the load as it did when it learned from it."""

    day: int  # the newest that it has learned
    recent: np.ndarray = field(default_factory=lambda: np.ones(_DAYS_REMEMBERED))  # the level of the days up to that
    onsets: list[int] | None = field(default_factory=list)  # as `Level.onsets`; None if it looks for no steps


def remember(memory: LevelMemory | None, level: Level | None, day: int) -> LevelMemory:
    """After a walk that has learned up to `day`."""
    onsets = None if memory and memory.onsets is None else level.onsets if level else []
    if level is None:
        return LevelMemory(day, onsets=onsets)
    return LevelMemory(day, recent_level(level.of_load, day - level.first_day), onsets)


def recent_level(of_load: np.ndarray, last_row: int) -> np.ndarray:
    rows = np.arange(last_row + 1 - _DAYS_REMEMBERED, last_row + 1)
    return np.where(rows >= 0, of_load[np.maximum(rows, 0)].mean(axis=1), np.nan)


def declared_level(site: Site, first_day: int, days: int) -> np.ndarray:
    """[days, 24] from `site.steps`. An hour in which a step falls has its share of it."""
    level, hour_ends = np.ones(days * HOURS), first_day * HOURS + 1 + np.arange(days * HOURS)
    for when, ratio in site.steps.items():
        start = day_number(when.date()) * HOURS + when.hour + when.minute / 60
        level *= 1 + (ratio - 1) * np.clip(hour_ends - start, 0, 1)
    return level.reshape(days, HOURS)


def levelled(grid: LoadGrid, level: Level | None) -> LoadGrid:
    """The load as the models see it."""
    if level is None:
        return grid
    hourly, intervals = grid.hourly / level.of_load, grid.intervals / level.of_load[..., None]
    day = level.of_load.mean(axis=1)
    peak, energy = grid.peak / day, grid.energy / day
    if not grid.daily_only:
        # On the day of a step, the highest reading need not be the highest over its level.
        stepped = np.flatnonzero((np.ptp(level.of_load, axis=1) > 0) & np.isfinite(grid.peak))
        peak[stepped] = np.nanmax(intervals[stepped], axis=(1, 2))
        energy[stepped] += HOURS * np.nanmean(hourly[stepped] - grid.hourly[stepped] / day[stepped, None], axis=1)
    return replace(grid, hourly=hourly, intervals=intervals, peak=peak, energy=energy)
