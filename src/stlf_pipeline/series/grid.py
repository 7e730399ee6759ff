"""One series' load on the local days × 24 grid that the models work on.

The hour that a clock change skips is missing on the grid, and the one that it repeats holds the mean of both.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.clock import (
    HOURS,
    MINUTES_A_DAY,
    clock_minutes,
    instants_at,
    interval_minutes,
    mean_by_cell,
)
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates

# Rows past the newest issue: the longest horizon, and a few days for the calendar to look ahead.
DAYS_AHEAD = 35
MOST_DAYS_LATE = 60  # how far past the load an issue may lie
_SHARE_OF_A_DAY = 0.9  # of its readings, for a day to have a peak and an energy
SHORT_GAP_HOURS = 3  # before an issue time: the load has a gap, but is not late
_MASKED_TAIL = pd.Timedelta(days=14)
_ZERO_TAIL = pd.Timedelta(hours=3)  # some exports fill the hours still to come with zeros


@dataclass(frozen=True)
class LoadGrid:
    """Row 0 is `first_day`. NaN marks what is missing, masked or still to come."""

    first_day: int
    timezone: str
    schedule: Schedule
    minutes: int  # the length of the input's intervals
    phase_minutes: int  # how far their starts lie past a whole multiple of that, in UTC
    latest_issue: int  # the newest issue that the load reaches, but for a short gap
    last_day: int  # the newest day that it covers to the end
    hourly: np.ndarray  # [days, 24] MW
    intervals: np.ndarray  # [days, 24, intervals an hour] MW
    existing: np.ndarray  # [days, 24] MW: the user's own forecast
    peak: np.ndarray  # [days] MW, at the input's resolution
    peak_minute: np.ndarray  # [days] the clock minute at which the peak's interval starts
    energy: np.ndarray  # [days] MWh

    @property
    def days(self) -> int:
        return len(self.hourly)

    @property
    def daily_only(self) -> bool:
        return self.minutes >= MINUTES_A_DAY

    def tables(self) -> list[Table]:
        parts = [f"load_from_minute_{part * self.minutes:02d}" for part in range(self.intervals.shape[-1])]
        columns = [
            Column("load", self.hourly, "date hour"),
            Column(parts, self.intervals, f"date hour {NAMES}"),
            Column("existing_forecast", self.existing, "date hour"),
            *(Column(name, getattr(self, name), "date") for name in ("peak", "peak_minute", "energy")),
        ]
        return [Table("date hour", [dates(self.first_day, self.days), HOUR], columns)]


def build_grid(readings: Readings, timezone: str, schedule: Schedule, wanted_issue: int | None = None) -> LoadGrid:
    """Grid cleaned readings, with rows for the days that `wanted_issue` or the latest issue forecasts."""
    table = readings.table
    measured = table[[name for name in ("load", "energy") if name in table]].notna().any(axis=1)
    if not measured.any():
        causes = [finding.detail for finding in readings.findings if finding.finding == "unreadable"]
        raise InputError(causes[0] if causes else "the load has no usable reading")
    minutes = min(int(table.minutes.iloc[-1]), MINUTES_A_DAY)
    clock = interval_minutes(table.timestamp, minutes, timezone)
    first_day = int(clock[measured.to_numpy()][0]) // MINUTES_A_DAY
    clock = clock - first_day * MINUTES_A_DAY

    load_end, latest_issue = reach_of(readings, table.timestamp[measured].iloc[-1], timezone, schedule)
    days_late = min(max(0, (wanted_issue or latest_issue) - latest_issue), MOST_DAYS_LATE)
    days = latest_issue + days_late - first_day + DAYS_AHEAD
    load, energy, existing = (
        table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)
        for name in ("load", "energy", "existing_forecast")
    )
    nothing = np.full((days, HOURS), np.nan)
    if minutes == MINUTES_A_DAY:
        hourly, intervals, existing = nothing, nothing[..., None], nothing
        peak, energy = (mean_by_cell(clock // MINUTES_A_DAY, values, days) for values in (load, energy))
        peak_minute = nothing[:, 0]
    else:
        hourly, existing = (mean_by_cell(clock // 60, x, days * HOURS).reshape(days, HOURS) for x in (load, existing))
        intervals = mean_by_cell(clock // minutes, load, days * MINUTES_A_DAY // minutes).reshape(days, HOURS, -1)
        peak, peak_minute, energy = _daily_values(clock, load, minutes, first_day, days, timezone)
        late = _late_hours(schedule, first_day, days, timezone)
        hourly[late] = intervals[late] = np.nan
    return LoadGrid(
        first_day=first_day,
        timezone=timezone,
        schedule=schedule,
        minutes=minutes,
        phase_minutes=int(table.timestamp.iloc[-1].timestamp() // 60 % minutes),
        latest_issue=latest_issue,
        last_day=Schedule().latest_issue(load_end, timezone) - 1,
        hourly=hourly,
        intervals=intervals,
        existing=existing,
        peak=peak,
        peak_minute=peak_minute,
        energy=energy,
    )


def reach_of(
    readings: Readings, last_good: pd.Timestamp, timezone: str, schedule: Schedule
) -> tuple[pd.Timestamp, int]:
    """When the load ends, and the newest issue that it reaches."""
    minutes = min(int(readings.table.minutes.iloc[-1]), MINUTES_A_DAY)
    load_end = _load_end(readings, last_good, minutes, timezone)
    forgiven = pd.Timedelta(hours=SHORT_GAP_HOURS if minutes < MINUTES_A_DAY else 0)
    return load_end, schedule.latest_issue(load_end + forgiven, timezone)


def _load_end(readings: Readings, last_good: pd.Timestamp, minutes: int, timezone: str) -> pd.Timestamp:
    """When the newest reading ends. Masked ones count, or one spike would hold the forecast back a day."""
    last_good = max([last_good, *(finding.end for finding in readings.findings if finding.finding == "ignored")])
    if minutes == MINUTES_A_DAY:
        return instants_at(clock_minutes(pd.DatetimeIndex([last_good]), timezone) // MINUTES_A_DAY, HOURS, timezone)[0]
    masked = [
        finding.end
        for finding in readings.findings
        if finding.source == "load"
        and finding.finding != "gap"
        and finding.end <= last_good + (_ZERO_TAIL if finding.finding == "zero" else _MASKED_TAIL)
    ]
    return max([last_good, *masked]) + pd.Timedelta(minutes=minutes)


def _daily_values(
    clock: np.ndarray, load: np.ndarray, minutes: int, first_day: int, days: int, timezone: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    midnights = instants_at(first_day + np.arange(days + 1), 0, timezone)
    hours = ((midnights[1:] - midnights[:-1]) / pd.Timedelta(hours=1)).to_numpy()
    kept = np.isfinite(load) & (clock >= 0) & (clock < days * MINUTES_A_DAY)
    clock, load = clock[kept], load[kept]
    day = clock // MINUTES_A_DAY
    whole = np.bincount(day, minlength=days) * minutes >= _SHARE_OF_A_DAY * 60 * hours
    peak, peak_minute = np.full(days, -np.inf), np.full(days, np.inf)
    np.maximum.at(peak, day, load)
    at_peak = load == peak[day]
    np.minimum.at(peak_minute, day[at_peak], (clock[at_peak] % MINUTES_A_DAY // minutes * minutes).astype(float))
    energy = mean_by_cell(day, load, days) * hours
    return np.where(whole, peak, np.nan), np.where(whole, peak_minute, np.nan), np.where(whole, energy, np.nan)


def _late_hours(schedule: Schedule, first_day: int, days: int, timezone: str) -> np.ndarray:
    """Hours that the grid would show to an issue before they arrive, because the delay spans a skipped hour."""
    late = np.zeros(days * HOURS, bool)
    rows = np.arange(days)
    arrived = clock_minutes(schedule.known_until(first_day + rows, timezone), timezone) // 60 - first_day * HOURS
    shown = rows * HOURS - schedule.gap_hours()
    late[arrived[(arrived < shown) & (arrived >= 0)]] = True
    return late.reshape(days, HOURS)
