"""How the forecasts that were really issued have done, and whether their error is drifting."""

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import HOURS, MINUTES_A_DAY, clock_minutes, interval_minutes, mean_by_cell
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

LIVE_SCORE_COLUMNS = ["date", "mae", "mape", "bias", "coverage_90", "status"]
_RECENT_DAYS, _LEAST_RECENT_DAYS, _LEAST_USUAL_DAYS = 7, 4, 14


def score_issued(archived: pd.DataFrame, grid: LoadGrid, schedule: Schedule) -> pd.DataFrame:
    """A row for each day whose load is in: the error of its day-ahead forecast as first issued, on hourly means."""
    if archived.empty:
        return pd.DataFrame(columns=LIVE_SCORE_COLUMNS)
    clock = interval_minutes(archived.timestamp, grid.minutes, grid.timezone)
    issue = (clock_minutes(archived.issued_at, grid.timezone) - 60 * schedule.issue_hour + 120) // MINUTES_A_DAY + 1
    day = clock // MINUTES_A_DAY
    # A later revision may have been made with hindsight.
    kept = (archived.revision == 1).to_numpy() & (day == issue) & (day >= grid.first_day) & (day <= grid.last_day)
    if not kept.any():
        return pd.DataFrame(columns=LIVE_SCORE_COLUMNS)
    days, first_row, row = np.unique(day[kept], return_index=True, return_inverse=True)
    cells = row * HOURS + clock[kept] % MINUTES_A_DAY // 60
    forecast, low, high = (
        mean_by_cell(cells, archived[name].to_numpy()[kept], len(days) * HOURS) for name in ("forecast", "q05", "q95")
    )
    actual = grid.hourly[days - grid.first_day].ravel()
    error = forecast - actual
    hourly = {
        "mae": np.abs(error),
        "mape": 100 * np.abs(error) / np.where(actual == 0, np.nan, np.abs(actual)),
        "bias": error,
        "coverage_90": np.where(np.isnan(error), np.nan, 100.0 * ((low <= actual) & (actual <= high))),
    }
    scores = {name: mean_by_cell(np.arange(len(error)) // HOURS, values, len(days)) for name, values in hourly.items()}
    dates, status = days.astype("datetime64[D]").astype(object), archived.status.to_numpy()[kept][first_row]
    return pd.DataFrame({"date": dates, **scores, "status": status}).dropna(subset="mae")


def drift_warning(scores: pd.DataFrame, recent: pd.DataFrame, last_day: int, ratio: float) -> str | None:
    """Compare the last week's issued forecasts with the model's day-ahead record before that week."""
    since = last_day - _RECENT_DAYS
    week = scores.mae[np.array(scores.date, "datetime64[D]").astype(int) > since]
    earlier = (recent.forecast - recent.actual)[recent.day <= since].abs().dropna()
    if (
        len(week) < _LEAST_RECENT_DAYS
        or len(earlier) < _LEAST_USUAL_DAYS * HOURS
        or week.mean() <= ratio * earlier.mean()
    ):
        return None
    return (
        f"the error is drifting: {week.mean():.4g} MW over the last {len(week)} days, against {earlier.mean():.4g} MW "
        "before. Look at the data, and consider `kedro run --pipelines retrain`"
    )
