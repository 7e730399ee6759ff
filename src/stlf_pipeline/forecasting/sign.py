"""A load that has never changed sign is not forecast to."""

from dataclasses import replace

import numpy as np

from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.models.contract import PARTS
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule

Limits = tuple[np.ndarray, np.ndarray]  # the lowest and the highest that a forecast may be: zero, or infinite


def hourly_limits(grid: LoadGrid, schedule: Schedule, issues: np.ndarray) -> Limits:
    known_hours = (issues - grid.first_day) * HOURS - schedule.gap_hours()
    return _limits(grid.intervals.ravel(), known_hours * grid.intervals.shape[-1])


def daily_limits(actual: np.ndarray, first_day: int, schedule: Schedule, issues: np.ndarray) -> Limits:
    """`actual` is [days, targets]."""
    whole_days = ((issues - first_day) * HOURS - schedule.gap_hours()) // HOURS
    return _limits(actual, whole_days)


def _limits(readings: np.ndarray, known: np.ndarray) -> Limits:
    """For each issue, from the number of rows of `readings` that it knows. Further axes are kept."""
    lowest, highest = (extreme.accumulate(readings)[known - 1] for extreme in (np.fmin, np.fmax))
    return np.where(lowest >= 0, 0, -np.inf), np.where(highest <= 0, 0, np.inf)


def within(forecasts: Forecasts, limits: Limits) -> Forecasts:
    """`limits` are [issues], or [issues, targets] for daily forecasts."""
    low, high = (limit.reshape(len(limit), 1, -1) for limit in limits)
    values, quantiles, parts = np.clip(forecasts.values, low, high), forecasts.quantiles, forecasts.parts
    if quantiles is not None:
        quantiles = np.clip(quantiles, low[..., None], high[..., None])
    if parts is not None:
        parts = parts + (values - forecasts.values)[..., None] * (np.array(PARTS) == "recent_load")
    return replace(forecasts, values=values, quantiles=quantiles, parts=parts)
