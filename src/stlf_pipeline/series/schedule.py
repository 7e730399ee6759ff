"""When forecasts are issued, what is known by then and how far they reach.

An issue is named after its first whole day: issue `d` is made on day `d - 1`, and day `d` has lead day 1.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, clock_minutes, day_number, instants_at

_HOURS_TO_RUN = 6  # a job that runs so soon after an issue time is that issue's, though midnight has passed


@dataclass(frozen=True)
class Schedule:
    issue_hour: int = 24
    delay_hours: int = 0
    days: int = 1

    @property
    def leads(self) -> tuple[int, ...]:
        """The lead days of each issue. Lead day 0 is the rest of the day on which it is made."""
        return tuple(range(0 if self.issue_hour < HOURS else 1, self.days + 1))

    def gap_hours(self, lead: int = 1) -> int:
        """Hours from the end of the known load to the start of the lead day; negative if that day has begun."""
        return HOURS * lead - self.issue_hour + self.delay_hours

    def issue_times(self, issues: np.ndarray, timezone: str) -> pd.DatetimeIndex:
        return instants_at(np.asarray(issues) - 1, self.issue_hour, timezone)

    def known_until(self, issues: np.ndarray, timezone: str) -> pd.DatetimeIndex:
        return self.issue_times(issues, timezone) - pd.Timedelta(hours=self.delay_hours)

    def tomorrow(self, now: dt.datetime) -> int:
        """The issue that a job means by tomorrow when the customers' clock shows `now`."""
        past_midnight = dt.timedelta(hours=max(0, self.issue_hour + _HOURS_TO_RUN - HOURS))
        return day_number((now - past_midnight).date()) + 1

    def latest_issue(self, load_end: pd.Timestamp, timezone: str) -> int:
        """The newest issue for which load that runs up to `load_end` is all there."""
        today = int(clock_minutes(pd.DatetimeIndex([load_end]), timezone)[0]) // MINUTES_A_DAY
        issues = np.arange(today - 1, today + self.delay_hours // HOURS + 4)
        return int(issues[self.known_until(issues, timezone) <= load_end].max())
