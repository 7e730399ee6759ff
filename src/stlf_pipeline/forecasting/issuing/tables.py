"""Forecasts as the long tables that users read. Times are in UTC here.

Those with quantiles end in the columns of TAILS, which `with_levels` turns into the levels that the user asked for.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from stlf_pipeline.features.daily.known import TARGETS
from stlf_pipeline.forecasting.ensemble.daily import chance_above
from stlf_pipeline.forecasting.ensemble.outlook import EXISTING, Outlook
from stlf_pipeline.forecasting.issuing.intervals import Intervals, interval_forecasts, lay_out
from stlf_pipeline.forecasting.issuing.quantiles import TAILS, tracked_quantiles
from stlf_pipeline.forecasting.sign import daily_limits
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import PARTS, QUANTILES
from stlf_pipeline.series.clock import instants_at, with_offsets
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

FORECAST_COLUMNS = ["issued_at", "timestamp", "forecast", *QUANTILES, "status"]
DAILY_FORECAST_COLUMNS = [
    *("issued_at", "date", "peak", "peak_time", "energy", "status"),
    *(f"{target}_{name}" for target in TARGETS for name in QUANTILES),
    "chance_above_limit",
]
SCENARIO_COLUMNS = ["scenario", "issued_at", "timestamp", "forecast"]
PEAK_HOUR_COLUMNS = ["issued_at", "date", "hour", "probability"]
DRIVER_COLUMNS = ["issued_at", "date", "lead_day", "hour", "forecast", *PARTS]


def backtest_table(
    forecasts: dict[str, Forecasts],
    readings: pd.DataFrame,
    grid: LoadGrid,
    schedule: Schedule,
    rest_days: np.ndarray,
    window: Window,
) -> pd.DataFrame:
    intervals = _test_intervals(grid, schedule, rest_days, window)
    read = readings.set_index("timestamp").reindex(intervals.table.timestamp)
    tables = {
        name: interval_forecasts(intervals, member, copy_week_ago=name == "naive").assign(actual=read.load.to_numpy())
        for name, member in forecasts.items()
    }
    if "existing_forecast" in read:
        existing = intervals.table.assign(forecast=read.existing_forecast.to_numpy(), actual=read.load.to_numpy())
        tables[EXISTING] = existing[existing.lead_day == 1]
    table = pd.concat([rows.assign(model=name) for name, rows in tables.items()], ignore_index=True)
    return table.reindex(
        columns=["model", "issued_at", "timestamp", "lead_day", "actual", "forecast", *QUANTILES, *TAILS]
    )


def backtest_curves(
    forecasts: Forecasts, grid: LoadGrid, schedule: Schedule, rest_days: np.ndarray, window: Window
) -> pd.DataFrame:
    """One model's part of `backtest_table`, without what came."""
    return interval_forecasts(_test_intervals(grid, schedule, rest_days, window), forecasts)


def _test_intervals(grid: LoadGrid, schedule: Schedule, rest_days: np.ndarray, window: Window) -> Intervals:
    return lay_out(grid, schedule, rest_days, window.start, window.end, last_day=window.end)


def daily_backtest_table(
    forecasts: dict[str, Forecasts], grid: LoadGrid, schedule: Schedule, window: Window
) -> pd.DataFrame:
    actual = np.column_stack([grid.peak, grid.energy])
    issues = np.arange(window.start, window.end + 1)
    issue_times = schedule.issue_times(issues, grid.timezone)
    low, high = daily_limits(actual, grid.first_day, schedule, issues)
    tables = []
    for name, member in forecasts.items():
        issue, ahead, target = np.indices((len(issues), *member.values.shape[1:])).reshape(3, -1)
        kept = (issues[issue] + ahead <= window.end) & np.isfinite(actual).any(axis=0)[target]
        issue, ahead, target = issue[kept], ahead[kept], target[kept]
        at, day = (issues[issue] - member.first_issue, ahead, target), issues[issue] + ahead
        quantiles = np.full((len(day), len(QUANTILES)), np.nan) if member.quantiles is None else member.quantiles[at]
        columns = {
            "model": name,
            "target": np.array(TARGETS)[target],
            "issued_at": issue_times[issue],
            "date": _dates(day),
            "lead_day": ahead + 1,
            "actual": actual[day - grid.first_day, target],
            "forecast": member.values[at],
        }
        bands = tracked_quantiles(member.values[at], quantiles, None if member.tails is None else member.tails[at])
        columns |= {name: np.clip(band, low[issue, target], high[issue, target]) for name, band in bands.items()}
        tables.append(pd.DataFrame(columns).dropna(subset="forecast"))
    return pd.concat(tables, ignore_index=True)


def weights_table(outlook: Outlook, leads: tuple[int, ...]) -> pd.DataFrame:
    issue, lead, member = np.indices(outlook.weights.shape).reshape(3, -1)
    lead_day = np.array(leads)[lead]
    dates = _dates(outlook.forecasts.first_issue + issue + lead_day - 1)
    names = np.array(outlook.members)[member]
    return pd.DataFrame({"date": dates, "lead_day": lead_day, "member": names, "weight": outlook.weights.ravel()})


def drivers_table(forecasts: Forecasts, schedule: Schedule, timezone: str, first: int) -> pd.DataFrame:
    """Each hour's forecast from issue `first` on, and the parts that add up to it, in MW."""
    assert forecasts.parts is not None
    skipped = first - forecasts.first_issue
    values, parts = forecasts.values[skipped:], forecasts.parts[skipped:].reshape(-1, len(PARTS))
    issue, lead, hour = np.indices(values.shape).reshape(3, -1)
    lead_day = np.array(schedule.leads)[lead]
    issue_times = schedule.issue_times(first + np.arange(len(values)), timezone)
    columns = [issue_times[issue], _dates(first + issue + lead_day - 1), lead_day, hour, values.ravel(), *parts.T]
    table = pd.DataFrame(dict(zip(DRIVER_COLUMNS, columns, strict=True)))
    return table[(lead_day > 0) | (hour >= schedule.issue_hour)].reset_index(drop=True)


def daily_forecast_table(
    outlook: Outlook, chances: np.ndarray, status: list[str], grid: LoadGrid, schedule: Schedule, limit: float | None
) -> pd.DataFrame:
    """The newest issue's peaks and energies. `chances` [days, 24] tell which hours may hold the peaks."""
    forecasts = outlook.forecasts
    assert forecasts.quantiles is not None
    issue = forecasts.first_issue + len(forecasts.values) - 1
    ever_read = np.where([np.isfinite(grid.peak).any(), np.isfinite(grid.energy).any()], 1, np.nan)
    values, quantiles = forecasts.values[-1] * ever_read, forecasts.quantiles[-1] * ever_read[:, None]
    days, issued_at = issue + np.arange(len(values)), schedule.issue_times(np.array([issue]), grid.timezone)[0]
    columns = [
        *(issued_at, _dates(days), values[:, 0], _peak_times(chances, days, grid), values[:, 1], status),
        *quantiles.reshape(len(days), -1).T,
        np.nan if limit is None else chance_above(limit, values[:, 0], quantiles[:, 0]),
    ]
    table = dict(zip(DAILY_FORECAST_COLUMNS, columns, strict=True))
    low, high = daily_limits(np.column_stack([grid.peak, grid.energy]), grid.first_day, schedule, days[:1])
    for at, target in enumerate(TARGETS):
        tails = None if forecasts.tails is None else forecasts.tails[-1, :, at]
        bands = tracked_quantiles(values[:, at], quantiles[:, at], tails)
        table |= {f"{target}_{name}": np.clip(bands[name], low[0, at], high[0, at]) for name in TAILS}
    return pd.DataFrame(table)


def peak_hours_table(chances: np.ndarray, first: int, schedule: Schedule, timezone: str) -> pd.DataFrame:
    """Each hour's chance of holding its day's peak, from `chances` [issues from `first` on, days, 24]."""
    issue, ahead, hour = np.indices(chances.shape).reshape(3, -1)
    issue_times = schedule.issue_times(first + np.arange(len(chances)), timezone)
    columns = [issue_times[issue], _dates(first + issue + ahead), hour, chances.ravel()]
    return pd.DataFrame(dict(zip(PEAK_HOUR_COLUMNS, columns, strict=True))).dropna(subset="probability")


def stacked(tables: Sequence[tuple[str, pd.DataFrame, str]], columns: Sequence[str]) -> pd.DataFrame:
    """From each series' name, rows and time zone, one table with local times. `columns` are those of an empty one."""
    runs = []
    for timezone, run in groupby(tables, key=lambda entry: entry[2]):
        names, parts, _ = zip(*run, strict=True)
        runs.append(with_offsets(pd.concat(parts, ignore_index=True), timezone))
        runs[-1].insert(0, "series_id", np.repeat(names, list(map(len, parts))))
    return pd.concat(runs or [pd.DataFrame(columns=["series_id", *columns])], ignore_index=True)


def _peak_times(chances: np.ndarray, days: np.ndarray, grid: LoadGrid) -> pd.DatetimeIndex:
    """The start of the likeliest hour, or with shorter intervals, of the one in it that is usually highest."""
    hours = np.nan_to_num(chances).argmax(axis=1)
    known = min(days[0], grid.last_day) - grid.first_day - 9  # whole at the issue time, whatever the delay
    recent = np.nan_to_num(grid.intervals - grid.hourly[..., None])[max(0, known - 21) : max(0, known)]
    minutes = recent.sum(axis=0).argmax(axis=-1)[hours] * grid.minutes
    starts = instants_at(days, hours, grid.timezone) + pd.to_timedelta(minutes, unit="min")
    # Where the intervals do not start on the local hour, an hour's is the one that ends in it.
    phase = pd.Timedelta(minutes=grid.phase_minutes)
    starts = (starts - phase).floor(f"{min(grid.minutes, 60)}min") + phase
    return starts.where(np.isfinite(chances).all(axis=1))


def _dates(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype(object)


def marked_stale(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty or table.status.str.contains("stale_load").any():
        return table
    return table.assign(status=("stale_load+" + table.status).str.removesuffix("+ok"))
