"""The update from the newest reading."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.intraday.correction import HOURS_PROMISED
from stlf_pipeline.forecasting.intraday.day_ahead import DayAhead
from stlf_pipeline.forecasting.intraday.inputs import track_errors
from stlf_pipeline.forecasting.intraday.timeline import build_timeline
from stlf_pipeline.forecasting.intraday.updates import make_updates
from stlf_pipeline.forecasting.intraday.weather_news import weather_vintages
from stlf_pipeline.forecasting.issuing.quantiles import TAILS
from stlf_pipeline.forecasting.issuing.tables import FORECAST_COLUMNS
from stlf_pipeline.series.faults import instants, seconds_of
from stlf_pipeline.series.grid import LoadGrid, reach_of
from stlf_pipeline.series.readings import Readings

UPDATE_COLUMNS = [*FORECAST_COLUMNS, "lead_minutes", "chance_peak_to_come"]
_TIME_TO_ARRIVE = pd.Timedelta(hours=1)  # that a reading may take, before it counts as missing
_PRESENT = pd.Timedelta(hours=3)  # a run so soon after its issue time is live, and not one of a past time


@dataclass(frozen=True)
class Moment:
    read_until: pd.Timestamp  # the end of the newest interval that should have been read
    weather_until: pd.Timestamp  # weather that has come while that reading was on its way counts too
    issue: int  # the day-ahead issue in force


@dataclass(frozen=True)
class Update:
    """One series' update, with times in UTC."""

    timezone: str
    version: int
    curve: pd.DataFrame
    so_far: pd.DataFrame  # `timestamp`, `actual` and `day_ahead`, from the start of today to the end of the curve
    warnings: list[str]
    sources: pd.DataFrame | None = None  # the findings that credit a service, or say that it failed

    @property
    def issued_at(self) -> pd.Timestamp:
        return self.curve.issued_at.iloc[0].tz_convert(self.timezone)

    @property
    def faults(self) -> list[str]:
        return list(dict.fromkeys(word for status in self.curve.status for word in status.split("+") if word != "ok"))

    def is_behind(self, newest: pd.Timestamp) -> bool:
        """Whether its next reading is overdue, when another series has been updated at `newest`."""
        step = self.curve.timestamp.iloc[1] - self.curve.timestamp.iloc[0]
        return bool(newest - self.issued_at >= step + _TIME_TO_ARRIVE)


def require_intervals(grid: LoadGrid) -> None:
    if grid.daily_only:
        raise InputError("the load has one value a day, and intraday updates need at least one an hour")


def choose_moment(load: Readings, grid: LoadGrid, now: pd.Timestamp, by_the_clock: bool) -> Moment:
    """The end of the newest reading, or `by_the_clock`, the present if the readings have fallen behind it."""
    require_intervals(grid)
    step, delay = pd.Timedelta(minutes=grid.minutes), pd.Timedelta(hours=grid.schedule.delay_hours)
    last_good = load.table.timestamp[load.table.load.notna()].iloc[-1]
    end, _ = reach_of(load, last_good, grid.timezone, grid.schedule)
    if last_good <= now < end:
        # A meter that is read during an interval shows only a part of it.
        end += (now - end) // step * step
    elif by_the_clock and now - delay - end >= step + _TIME_TO_ARRIVE:
        end += (now - delay - end) // step * step
    weather_until = now if end + delay <= now < end + delay + _PRESENT else end + delay
    return Moment(end, weather_until, grid.schedule.latest_issue(end, grid.timezone))


def live_update(
    day_ahead: DayAhead, moment: Moment, load: Readings, grid: LoadGrid, weather: Readings | None
) -> Update:
    """To the end of the issue's horizon, and at least HOURS_PROMISED past the issue time."""
    timeline, schedule = build_timeline(day_ahead, load.table, grid), grid.schedule
    read_until = seconds_of(pd.DatetimeIndex([moment.read_until]))
    due = int(timeline.place_of(read_until)[0])
    issued = due + schedule.delay_hours * timeline.per_hour
    stop = max(
        int(np.searchsorted(timeline.day, moment.issue + schedule.days)), issued + HOURS_PROMISED * timeline.per_hour
    )
    vintages, weather_until = weather_vintages(weather, timeline), int(moment.weather_until.timestamp())
    rows = make_updates(day_ahead, grid, timeline, vintages, moment.issue, read_until, stop - due, weather_until)

    warnings = []
    if (read_at := rows.read_at.iloc[0]) + pd.Timedelta(minutes=grid.minutes) < moment.read_until:
        warnings.append(
            f"the update rests on the reading of {read_at.tz_convert(grid.timezone):%Y-%m-%d %H:%M}: "
            "what came after it is missing, masked, or too far from the readings before it"
        )
    shown = np.arange(np.searchsorted(timeline.day, timeline.day[due - 1]), stop)
    forecast = np.where(timeline.past_horizon(moment.issue, shown), np.nan, timeline.day_ahead(moment.issue, shown)[0])
    actual = np.where(shown < due, track_errors(timeline, moment.issue).trusted[shown], np.nan)
    so_far = pd.DataFrame({"timestamp": instants(timeline.starts[shown]), "actual": actual, "day_ahead": forecast})
    return Update(grid.timezone, day_ahead.version, rows[[*UPDATE_COLUMNS, *TAILS]], so_far, warnings)
