"""Combine and score the daily models, and find the peak's likely hour."""

import numpy as np
import pandas as pd

from stlf_pipeline.evaluation.metrics import daily_metrics, naive_error, weather_note
from stlf_pipeline.features.daily.known import DailyFeatures, daily_known_from
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, daily_outlook
from stlf_pipeline.forecasting.ensemble.peak_time import peak_hour_chances
from stlf_pipeline.forecasting.issuing.quantiles import with_levels
from stlf_pipeline.forecasting.issuing.tables import daily_backtest_table, peak_hours_table
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.model_template import enabled_forecasts
from stlf_pipeline.series.clock import in_zone
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.weather import WeatherGrid


def combine_models(job: Job, features: DailyFeatures, window: Window, **members: Forecasts) -> tuple[Fitted, Outlook]:
    return daily_outlook(None, enabled_forecasts(job.parameters.peak.models, members, window), features)


def time_peaks(
    job: Job, features: DailyFeatures, window: Window, hourly: Outlook | None
) -> tuple[Fitted, pd.DataFrame]:
    curves = hourly.forecasts.values if hourly else None
    learned, chances = peak_hour_chances(None, daily_known_from(features, window.first_issue, window.end, curves))
    table = peak_hours_table(
        chances[window.start - window.first_issue :], window.start, job.schedule, job.site.timezone
    )
    peak_hour = features.peak_hour[np.array(table.date, "datetime64[D]").astype(int) - features.first_day]
    held_peak = np.where(np.isnan(peak_hour), np.nan, peak_hour == table.hour)
    return learned, in_zone(table.assign(held_peak=held_peak), job.parameters.common_timezone)


def score_backtest(
    job: Job, ensemble: Outlook, grid: LoadGrid, weather: WeatherGrid, window: Window, **members: Forecasts
) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = ["ensemble", *job.parameters.peak.models]
    forecasts = enabled_forecasts(names, {**members, "ensemble": ensemble.forecasts}, window)
    table = with_levels(daily_backtest_table(forecasts, grid, job.schedule, window), job.parameters.forecast.quantiles)
    before = slice(window.start - grid.first_day)
    metrics = daily_metrics(table, {"peak": naive_error(grid.peak[before]), "energy": naive_error(grid.energy[before])})
    return in_zone(table, job.parameters.common_timezone), metrics.assign(weather=weather_note(weather))
