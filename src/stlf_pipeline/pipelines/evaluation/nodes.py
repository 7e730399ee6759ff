"""Set each forecast beside what came, and score it."""

import numpy as np
import pandas as pd

from stlf_pipeline.evaluation.metrics import daily_metrics, hourly_metrics, naive_error, weather_note, with_local_time
from stlf_pipeline.evaluation.significance import pairwise_significance
from stlf_pipeline.features.daily.known import DailyFeatures
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.ensemble.peak_time import PeakChances
from stlf_pipeline.forecasting.issuing.quantiles import with_levels
from stlf_pipeline.forecasting.issuing.reconciliation import with_reconciled
from stlf_pipeline.forecasting.issuing.tables import (
    backtest_table,
    daily_backtest_table,
    drivers_table,
    peak_hours_table,
    weights_table,
)
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.method.ensembles import listed_forecasts
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import in_zone
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import WeatherGrid


def tabulate_backtest(
    job: Job,
    ensemble: Outlook,
    load: Readings,
    grid: LoadGrid,
    day_types: DayTypes,
    window: Window,
    adjustments: pd.DataFrame | None,
    **members: Forecasts | None,
) -> pd.DataFrame:
    names = ["ensemble", *job.parameters.models.enabled]
    forecasts = listed_forecasts(names, {**members, "ensemble": ensemble.forecasts}, window)
    table = backtest_table(forecasts, load.table, grid, job.schedule, day_types.rest_days, window)
    table = in_zone(with_levels(table, job.parameters.forecast.quantiles), job.parameters.common_timezone)
    return table if adjustments is None else with_reconciled(table, adjustments)


def score_backtest(
    job: Job,
    backtest: pd.DataFrame,
    grid: LoadGrid,
    weather: WeatherGrid,
    calendar: Calendar,
    window: Window,
    findings: pd.DataFrame | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = with_local_time(backtest, grid.timezone, grid.minutes)
    if rows.empty:
        job.warnings.append("the test days have no reading to score the forecasts on")
    metrics = hourly_metrics(rows, calendar, grid.first_day, naive_error(grid.hourly[: window.start - grid.first_day]))
    return metrics.assign(weather=weather_note(weather, findings, window)), pairwise_significance(rows)


def explain_forecasts(job: Job, ensemble: Outlook, window: Window) -> tuple[pd.DataFrame, pd.DataFrame]:
    drivers = drivers_table(ensemble.forecasts, job.schedule, job.site.timezone, window.start)
    return weights_table(ensemble, job.schedule.leads), in_zone(drivers, job.parameters.common_timezone)


def tabulate_peak_hours(job: Job, chances: PeakChances, features: DailyFeatures, window: Window) -> pd.DataFrame:
    tested = chances.values[window.start - window.first_issue :]
    table = peak_hours_table(tested, window.start, job.schedule, job.site.timezone)
    peak_hour = features.peak_hour[np.array(table.date, "datetime64[D]").astype(int) - features.first_day]
    held_peak = np.where(np.isnan(peak_hour), np.nan, peak_hour == table.hour)
    return in_zone(table.assign(held_peak=held_peak), job.parameters.common_timezone)


def score_peaks(
    job: Job,
    ensemble: Outlook,
    grid: LoadGrid,
    weather: WeatherGrid,
    window: Window,
    findings: pd.DataFrame | None,
    **members: Forecasts | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = ["ensemble", *job.parameters.peak.models]
    forecasts = listed_forecasts(names, {**members, "ensemble": ensemble.forecasts}, window)
    table = with_levels(daily_backtest_table(forecasts, grid, job.schedule, window), job.parameters.forecast.quantiles)
    before = slice(window.start - grid.first_day)
    metrics = daily_metrics(table, {"peak": naive_error(grid.peak[before]), "energy": naive_error(grid.energy[before])})
    return in_zone(table, job.parameters.common_timezone), metrics.assign(
        weather=weather_note(weather, findings, window)
    )
