"""From the days × 24 grid back to real intervals: 23- and 25-hour days, and the shape within each hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.ensemble.degradation import with_more_spread
from stlf_pipeline.forecasting.issuing.quantiles import tracked_quantiles
from stlf_pipeline.forecasting.sign import Limits, hourly_limits
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, instants_at, interval_minutes, weekday_of
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

_DAYS_FOR_SHAPE = 28


@dataclass(frozen=True)
class Intervals:
    """A row for each interval that some consecutive issues forecast, and where it lies on the grid."""

    table: pd.DataFrame  # issued_at, timestamp (both UTC) and lead_day
    issues: np.ndarray  # the day number of each issue
    cell: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # each row's issue, lead, hour and part of the hour
    day: np.ndarray  # each row's row on the grid
    shape: np.ndarray  # [issues, leads, 24, parts] what each part usually has beyond the hourly curve's slope
    noise: np.ndarray  # [issues, 24] the standard deviation of what that leaves
    week_ago: np.ndarray  # [issues, leads, 24, parts] each part's departure from its hour a week earlier
    limits: Limits  # [issues]


def lay_out(
    grid: LoadGrid, schedule: Schedule, rest_days: np.ndarray, first: int, last: int, last_day: int | None = None
) -> Intervals:
    """The intervals that the issues `first` to `last` forecast, up to the end of `last_day`."""
    issues, leads = np.arange(first, last + 1), np.array(schedule.leads)
    step = pd.Timedelta(minutes=grid.minutes)
    start, end = instants_at(np.array([first - 2, last + schedule.days + 1]), 0, grid.timezone)
    stamps = pd.date_range(start.floor("D") + pd.Timedelta(minutes=grid.phase_minutes), end, freq=step)
    days, minutes = np.divmod(interval_minutes(stamps, grid.minutes, grid.timezone), MINUTES_A_DAY)
    issue_times = schedule.issue_times(issues, grid.timezone)

    stamp, lead = np.divmod(np.arange(len(stamps) * len(leads)), len(leads))
    issue = days[stamp] + 1 - leads[lead] - first
    kept = (issue >= 0) & (issue < len(issues)) & (days[stamp] <= (last_day or days.max()))
    kept[kept] = stamps[stamp[kept]] + step > issue_times[issue[kept]]
    order = np.flatnonzero(kept)[np.argsort(issue[kept], kind="stable")]
    stamp, lead, issue = stamp[order], lead[order], issue[order]

    table = pd.DataFrame({"issued_at": issue_times[issue], "timestamp": stamps[stamp], "lead_day": leads[lead]})
    cell = issue, lead, minutes[stamp] // 60, minutes[stamp] % 60 // grid.minutes
    limits = hourly_limits(grid, schedule, issues)
    shapes = zip(*(_shapes(grid, schedule, rest_days, issue) for issue in issues.tolist()), strict=True)
    shape, noise, week_ago = map(np.stack, shapes)
    return Intervals(table, issues, cell, days[stamp] - grid.first_day, shape, noise, week_ago, limits)


def interval_forecasts(intervals: Intervals, forecasts: Forecasts, copy_week_ago: bool = False) -> pd.DataFrame:
    """`intervals.table` with `forecast`, and the tracked quantiles if there are any. Each hour keeps its mean."""
    rows = intervals.issues - forecasts.first_issue
    values, (issue, lead, hour, _) = forecasts.values[rows], intervals.cell
    within = intervals.week_ago if copy_week_ago else intervals.shape + _slope(values, intervals.shape.shape[-1])
    hourly, departure = values[issue, lead, hour], within[intervals.cell]
    columns = {"forecast": hourly + departure}
    if forecasts.quantiles is not None:
        quantiles = with_more_spread(hourly, forecasts.quantiles[rows][issue, lead, hour], intervals.noise[issue, hour])
        tails = None if forecasts.tails is None else forecasts.tails[rows][issue, lead]
        columns |= tracked_quantiles(hourly + departure, quantiles + departure[:, None], tails)
    low, high = (limit[issue] for limit in intervals.limits)
    return intervals.table.assign(**{name: np.clip(column, low, high) for name, column in columns.items()})


def _slope(hourly: np.ndarray, parts: int) -> np.ndarray:
    """Each part's departure from its hour's mean, if load ran straight from the hour before to the hour after."""
    if parts == 1:
        return np.zeros((*hourly.shape, 1))
    return np.gradient(hourly, axis=-1)[..., None] * ((np.arange(parts) + 0.5) / parts - 0.5)


def _shapes(
    grid: LoadGrid, schedule: Schedule, rest_days: np.ndarray, issue: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    parts, tomorrow = grid.intervals.shape[-1], issue - grid.first_day
    targets = tomorrow - 1 + np.array(schedule.leads)
    if parts == 1:
        return np.zeros((len(targets), HOURS, 1)), np.zeros(HOURS), np.zeros((len(targets), HOURS, 1))
    known_hours = tomorrow * HOURS - schedule.gap_hours()
    past = np.arange(max(0, known_hours // HOURS - _DAYS_FOR_SHAPE), known_hours // HOURS)
    left = grid.intervals[past] - grid.hourly[past, :, None] - _slope(grid.hourly[past], parts)
    whole = np.isfinite(left).all(axis=-1, keepdims=True)
    left = np.where(whole, left, 0)
    at_rest, target_at_rest = (rest_days[weekday_of(grid.first_day + rows)].astype(int) for rows in (past, targets))
    # Dividing by one day more than there are shrinks a shape that rests on few.
    usual = np.stack([left[at_rest == kind].sum(axis=0) / (whole[at_rest == kind].sum(axis=0) + 1) for kind in (0, 1)])
    noise = np.sqrt((whole * (left - usual[at_rest]) ** 2).mean(axis=-1).sum(axis=0) / np.maximum(whole.sum((0, 2)), 1))
    was_known = (targets[:, None] - 7) * HOURS + np.arange(HOURS) < known_hours
    week_ago = np.nan_to_num(grid.intervals[targets - 7] - grid.hourly[targets - 7, :, None]) * was_known[..., None]
    return usual[target_at_rest], noise, week_ago
