"""How the forecasts that were really issued have done, and whether their error is drifting."""

import numpy as np
import pandas as pd

from stlf_pipeline.features.daily.known import TARGETS, UNITS
from stlf_pipeline.series.clock import MINUTES_A_DAY, clock_minutes, interval_minutes, mean_by_cell
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

LIVE_SCORE_COLUMNS = ["target", "date", "mae", "mape", "bias", "coverage_90", "status"]
_RECENT_DAYS, _LEAST_RECENT_DAYS, _LEAST_USUAL_DAYS = 7, 4, 14


def score_issued(curves: pd.DataFrame, daily: pd.DataFrame, grid: LoadGrid, schedule: Schedule) -> pd.DataFrame:
    """A row for each target and day whose load is in: the error of its archived day-ahead forecast as first issued.

    The curve is scored on hourly means.
    """
    tables = []
    if len(curves):
        clock = interval_minutes(curves.timestamp, grid.minutes, grid.timezone)
        kept = _day_ahead(curves, clock // MINUTES_A_DAY, grid, schedule)
        tables.append(_scores("curve", curves[kept], clock[kept] // 60, grid.hourly, grid.first_day))
    if len(daily):
        day = np.array(daily.date, "datetime64[D]").astype(int)
        kept = _day_ahead(daily, day, grid, schedule)
        for target, actual in zip(TARGETS, (grid.peak, grid.energy), strict=True):
            rows = daily[kept].rename(columns={target: "forecast", f"{target}_q05": "q05", f"{target}_q95": "q95"})
            tables.append(_scores(target, rows, day[kept], actual[:, None], grid.first_day))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=LIVE_SCORE_COLUMNS)


def _day_ahead(archived: pd.DataFrame, day: np.ndarray, grid: LoadGrid, schedule: Schedule) -> np.ndarray:
    issue = (clock_minutes(archived.issued_at, grid.timezone) - 60 * schedule.issue_hour + 120) // MINUTES_A_DAY + 1
    # A later revision may have been made with hindsight.
    return (archived.revision == 1).to_numpy() & (day == issue) & (day >= grid.first_day) & (day <= grid.last_day)


def _scores(target: str, rows: pd.DataFrame, slot: np.ndarray, actuals: np.ndarray, first_day: int) -> pd.DataFrame:
    """`actuals` is [days, slots], and `slot` counts such slots from day number zero."""
    width = actuals.shape[1]
    days, first_row, row = np.unique(slot // width, return_index=True, return_inverse=True)
    forecast, low, high = (
        mean_by_cell(row * width + slot % width, rows[name].to_numpy(float), len(days) * width)
        for name in ("forecast", "q05", "q95")
    )
    actual = actuals[days - first_day].ravel()
    error = forecast - actual
    by_slot = {
        "mae": np.abs(error),
        "mape": 100 * np.abs(error) / np.where(actual == 0, np.nan, np.abs(actual)),
        "bias": error,
        "coverage_90": np.where(np.isnan(error), np.nan, 100.0 * ((low <= actual) & (actual <= high))),
    }
    scores = {name: mean_by_cell(np.arange(len(error)) // width, values, len(days)) for name, values in by_slot.items()}
    dates, status = days.astype("datetime64[D]").astype(object), rows.status.to_numpy()[first_row]
    return pd.DataFrame({"target": target, "date": dates, **scores, "status": status}).dropna(subset="mae")


def drift_warning(scores: pd.DataFrame, recent: pd.DataFrame, last_day: int, ratio: float) -> str | None:
    """Compare the last week's issued forecasts with the model's day-ahead record before that week."""
    since, target = last_day - _RECENT_DAYS, recent.target.iloc[0]
    week = scores.mae[(scores.target == target) & (np.array(scores.date, "datetime64[D]").astype(int) > since)]
    before = recent[recent.day <= since].dropna()
    usual = (before.forecast - before.actual).abs().mean()
    if len(week) < _LEAST_RECENT_DAYS or before.day.nunique() < _LEAST_USUAL_DAYS or week.mean() <= ratio * usual:
        return None
    unit = UNITS[target]
    return (
        f"the error is drifting: {week.mean():.4g} {unit} over the last {len(week)} days, against {usual:.4g} {unit} "
        "before. Look at the data, and consider `kedro run --pipelines retrain`"
    )
