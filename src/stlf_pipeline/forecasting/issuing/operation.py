"""The end of the daily job for one series: issue a whole forecast, whatever is missing."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from stlf_pipeline.features.daily.known import TARGETS
from stlf_pipeline.forecasting.ensemble.outlook import Walked
from stlf_pipeline.forecasting.issuing.background import Background
from stlf_pipeline.forecasting.issuing.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.issuing.quantiles import TAILS, with_levels
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.issuing.tables import (
    FORECAST_COLUMNS,
    daily_forecast_table,
    drivers_table,
    marked_stale,
    peak_hours_table,
)
from stlf_pipeline.forecasting.loops import beyond_the_load
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import (
    TRACK_DAYS,
    TRACK_TARGETS,
    Bundle,
    Checkpoint,
    main_target,
)
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.weather import Doubt
from stlf_pipeline.series.weather.doubts import doubt_warnings

_DAYS_TO_WAIT_FOR_DATA = 14


@dataclass(frozen=True)
class Issued:
    """One issue's tables, with times in UTC. Those that do not apply are empty."""

    issue: int
    timezone: str
    version: int  # of the model; 0 for one that was fitted on the spot
    curve: pd.DataFrame
    daily: pd.DataFrame
    peak_hours: pd.DataFrame
    drivers: pd.DataFrame
    recent: pd.DataFrame  # the day-ahead `forecast` and the `actual` of the main `target`, by `day` number and `hour`
    warnings: list[str]
    scenarios: dict[str, np.ndarray] = field(default_factory=dict)  # by name, a forecast for each row of `curve`
    background: Background | None = None

    @property
    def faults(self) -> list[str]:
        """The words of its statuses, other than `ok`."""
        statuses = [*self.curve.get("status", []), *self.daily.get("status", [])]
        return list(dict.fromkeys(word for status in statuses for word in status.split("+") if word != "ok"))

    def with_levels(self, levels: list[float]) -> "Issued":
        return replace(self, curve=with_levels(self.curve, levels), daily=with_levels(self.daily, levels, TARGETS))

    def marked_stale(self) -> "Issued":
        return replace(self, curve=marked_stale(self.curve), daily=marked_stale(self.daily))


def issue_forecast(
    resumed: Resumed, bundle: Bundle, walked: Walked, data: SeriesData, peak_limit: float | None = None
) -> tuple[Issued, Checkpoint | None]:
    """From the `bundle` in which the walk ended: the forecast, and the state to keep if it learned something new."""
    start, wanted, recent = resumed.bundle, resumed.wanted, _recent(bundle)
    is_kept = bundle.issue > start.issue and _worth_keeping(bundle, start, data)
    _, walked = beyond_the_load(bundle, walked, data, wanted)
    tables = _tables(bundle, walked, data, wanted, peak_limit, wanted > data.grid.latest_issue, resumed.fallback)
    schedule = bundle.recipe.schedule
    leads = np.arange(schedule.leads[0], max(schedule.days, bundle.recipe.peak_days) + 1)
    warnings = [*resumed.warnings, *walked.failures(), *doubt_warnings(data.weather, wanted, leads)]
    issued = Issued(wanted, data.grid.timezone, resumed.version, *tables, recent, warnings)
    return issued, Checkpoint(resumed.version, bundle) if is_kept else None


def _worth_keeping(bundle: Bundle, start: Bundle, data: SeriesData) -> bool:
    """A state that is not kept costs only time: the next run catches up, with whatever data has come by then."""
    learned, tomorrow = bundle.last_day_learned - data.grid.first_day, bundle.issue - data.grid.first_day
    # No whole day in a week: perhaps one mistyped date has carried the load into the future.
    if np.isnan(bundle.track_actuals[-(tomorrow - learned + 7) :, HOURS:]).all():
        return False
    rows = np.arange(learned, tomorrow + 1)
    has_weather = data.weather.present[data.weather.layer(rows - tomorrow + 1), rows].all()
    whole = (bool(has_weather) or not data.weather.columns) and bundle.last_day_learned <= data.grid.last_day
    whole &= Doubt.MISSING not in data.weather.driver_doubts_at(rows - tomorrow + 1, rows)
    return whole or bundle.issue - start.issue > _DAYS_TO_WAIT_FOR_DATA


def _tables(
    bundle: Bundle, walked: Walked, data: SeriesData, issue: int, limit: float | None, late: bool, fallback: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    grid, schedule = data.grid, bundle.recipe.schedule
    curve = daily = peak_hours = drivers = pd.DataFrame()
    if walked.hourly:
        intervals = lay_out(grid, schedule, bundle.day_types.rest_days, issue, issue)
        status = np.array(walked.hourly.conditions.status(-1, late, fallback))[intervals.cell[1]]
        curve = interval_forecasts(intervals, walked.hourly.forecasts).assign(status=status)[
            [*FORECAST_COLUMNS, *TAILS]
        ]
        drivers = drivers_table(walked.hourly.forecasts, schedule, grid.timezone, issue)
    if walked.daily and walked.peak_hours is not None:
        statuses = walked.daily.conditions.status(-1, late, fallback)
        daily = daily_forecast_table(walked.daily, walked.peak_hours.values[-1], statuses, grid, schedule, limit)
        peak_hours = peak_hours_table(walked.peak_hours.values[-1:], issue, schedule, grid.timezone)
    return curve, daily, peak_hours, drivers


def _recent(bundle: Bundle) -> pd.DataFrame:
    target = main_target(bundle.track_actuals)
    forecast, actual = (track[:, TRACK_TARGETS[target]] for track in (bundle.track, bundle.track_actuals))
    row, hour = np.indices(actual.shape).reshape(2, -1)
    day = bundle.issue + 1 - TRACK_DAYS + row
    return pd.DataFrame(
        {"target": target, "day": day, "hour": hour, "forecast": forecast.ravel(), "actual": actual.ravel()}
    )
