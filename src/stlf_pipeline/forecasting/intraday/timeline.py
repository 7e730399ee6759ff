"""The readings and the day-ahead forecasts of the last weeks, side by side on the input's own intervals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.intraday.day_ahead import DayAhead
from stlf_pipeline.forecasting.issuing.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.issuing.quantiles import TRACKED
from stlf_pipeline.forecasting.publishing.bundle import RECORD_DAYS
from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, instants_at, interval_minutes
from stlf_pipeline.series.faults import seconds_of
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

LIKE_DAYS = (1, 7)
_DAYS_BEFORE_FIRST_ISSUE = 16


@dataclass(frozen=True)
class Timeline:
    """A place is an interval's index. An origin is the place of the first interval that an update has not read."""

    schedule: Schedule
    timezone: str
    minutes: int
    starts: np.ndarray  # [places] UTC seconds, evenly spaced
    clock: np.ndarray  # [places] the local minute under which each is filed
    load: np.ndarray  # [places] NaN where it is missing or masked
    issued: np.ndarray  # [leads, places] the forecast at each lead day; NaN where there was none
    bands: np.ndarray  # [leads, places, TRACKED] its quantiles, less itself; NaN but for the issues to be updated

    @property
    def per_hour(self) -> int:
        return 60 // self.minutes

    @cached_property
    def day(self) -> np.ndarray:
        return self.clock // MINUTES_A_DAY

    @cached_property
    def hour(self) -> np.ndarray:
        return self.clock // 60 % HOURS

    def place_of(self, seconds: np.ndarray) -> np.ndarray:
        """The interval in which each instant lies, which is also the origin of an update that has read up to it."""
        return (seconds - self.starts[0]) // (60 * self.minutes)

    def days_before(self, places: np.ndarray, days: int) -> np.ndarray:
        """The place with the same time on the clock, some days earlier; 0 before the start."""
        return self._same_clock[days][places]

    @cached_property
    def _same_clock(self) -> dict[int, np.ndarray]:
        return {days: np.searchsorted(self._onward, self.clock - days * MINUTES_A_DAY) for days in LIKE_DAYS}

    @cached_property
    def _onward(self) -> np.ndarray:
        """The clock, standing still where it is put back."""
        return np.maximum.accumulate(self.clock)

    def issue_at(self, origins: np.ndarray) -> np.ndarray:
        """The newest day-ahead issue for which the load before each origin is enough."""
        return self._issues[np.searchsorted(self._first_origins, origins, side="right") - 1]

    def first_origin(self, issue: int) -> int:
        return int(self._first_origins[issue - self._issues[0]])

    def issue_times(self, issues: np.ndarray) -> np.ndarray:
        """In UTC seconds."""
        return self._issue_times[np.clip(issues - self._issues[0], 0, len(self._issues) - 1)]

    @cached_property
    def _issues(self) -> np.ndarray:
        return np.arange(self.day[0] - self.schedule.days, self.day[-1] + self.schedule.delay_hours // HOURS + 3)

    @cached_property
    def _issue_times(self) -> np.ndarray:
        return seconds_of(self.schedule.issue_times(self._issues, self.timezone))

    @cached_property
    def _first_origins(self) -> np.ndarray:
        return self.place_of(self._issue_times - 3600 * self.schedule.delay_hours)

    def as_of(self, issue: int) -> "Timeline":
        """The part that a model at `issue` has a record of, so that a backtest sees just what a live update would."""
        days = self.schedule.days
        kept = slice(*np.searchsorted(self.day, [issue - RECORD_DAYS + days, issue + days + 2]))
        made_by = self.day[kept] + 1 - np.array(self.schedule.leads)[:, None]
        issued = np.where(made_by <= issue, self.issued[:, kept], np.nan)
        starts, clock, load, bands = self.starts[kept], self.clock[kept], self.load[kept], self.bands[:, kept]
        return replace(self, starts=starts, clock=clock, load=load, issued=issued, bands=bands)

    def day_ahead(self, issues: np.ndarray | int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The newest forecast of each place by its issue or an earlier one, and which issue made it."""
        values, made_by = self._newest
        lead = self.lead_index(issues, places)
        return values[lead, places], made_by[lead, places]

    def day_ahead_bands(self, issue: int, places: np.ndarray) -> np.ndarray:
        """[..., TRACKED]. Where the issue has none, those of its first or last day at that time of the clock."""
        first = self.place_of(self.issue_times(np.array(issue)))
        day = np.where(places < first, issue, np.minimum(self.day[places], issue + self.schedule.days - 1))
        same_clock = np.searchsorted(self._onward, self.clock[places] + (day - self.day[places]) * MINUTES_A_DAY)
        places = np.where(day == self.day[places], places, same_clock)
        return self.bands[self.lead_index(issue, places).clip(max=len(self.bands) - 1), places]

    def lead_index(self, issues: np.ndarray | int, places: np.ndarray) -> np.ndarray:
        """Where in the schedule's leads each place's day lies; one more for any day past the horizon."""
        return np.clip(self.day[places] + 1 - issues - self.schedule.leads[0], 0, len(self.issued))

    def past_horizon(self, issues: np.ndarray | int, places: np.ndarray) -> np.ndarray:
        return self.day[places] >= issues + self.schedule.days

    @cached_property
    def _newest(self) -> tuple[np.ndarray, np.ndarray]:
        """[leads + 1, places]: each lead, its gaps filled from older issues; past the horizon, the last day again."""
        values = np.vstack([self.issued, self.issued[-1, self._same_clock[1]]])
        made_by = self.day + 1 - np.array([*self.schedule.leads, self.schedule.days + 1])[:, None]
        for lead in reversed(range(len(self.issued) - 1)):
            gap = np.isnan(values[lead])
            values[lead, gap], made_by[lead, gap] = values[lead + 1, gap], made_by[lead + 1, gap]
        return values, made_by


def build_timeline(day_ahead: DayAhead, readings: pd.DataFrame, grid: LoadGrid) -> Timeline:
    schedule, record, newest = grid.schedule, day_ahead.record, day_ahead.outlook.forecasts
    last = record.first_issue + len(record.values) - 1
    # The shape within the hour is learned from the week before an issue, which a trimmed history may lack.
    first = min(max(record.first_issue, grid.first_day + _DAYS_BEFORE_FIRST_ISSUE), newest.first_issue)
    recorded = interval_forecasts(lay_out(grid, schedule, day_ahead.rest_days, first, last), record)
    banded = interval_forecasts(lay_out(grid, schedule, day_ahead.rest_days, newest.first_issue, last), newest)

    end = instants_at(np.array([last + schedule.days + 2]), 0, grid.timezone)[0]
    start = recorded.timestamp.min() - pd.Timedelta(hours=schedule.delay_hours + 1)
    stamps = pd.date_range(start, end, freq=pd.Timedelta(minutes=grid.minutes))
    load = readings.set_index("timestamp").load.reindex(stamps).to_numpy(float)
    issued = np.full((len(schedule.leads), len(stamps)), np.nan)
    issued[recorded.lead_day - schedule.leads[0], stamps.get_indexer(recorded.timestamp)] = recorded.forecast
    bands = np.full((*issued.shape, len(TRACKED)), np.nan)
    offsets = banded[list(TRACKED)].sub(banded.forecast, axis=0)
    bands[banded.lead_day - schedule.leads[0], stamps.get_indexer(banded.timestamp)] = offsets
    clock = interval_minutes(stamps, grid.minutes, grid.timezone)
    return Timeline(schedule, grid.timezone, grid.minutes, seconds_of(stamps), clock, load, issued, bands)
