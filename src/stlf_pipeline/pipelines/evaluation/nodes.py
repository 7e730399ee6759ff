"""Set each forecast beside what came, and score it."""

import pandas as pd

from stlf_pipeline.evaluation.metrics import hourly_metrics, naive_error, weather_note, with_local_time
from stlf_pipeline.evaluation.significance import pairwise_significance
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.issuing.quantiles import with_levels
from stlf_pipeline.forecasting.issuing.tables import backtest_table
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.model_template import enabled_forecasts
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
    **members: Forecasts,
) -> pd.DataFrame:
    names = ["ensemble", *job.parameters.models.enabled]
    forecasts = enabled_forecasts(names, {**members, "ensemble": ensemble.forecasts}, window)
    table = backtest_table(forecasts, load.table, grid, job.schedule, day_types.rest_days, window)
    return in_zone(with_levels(table, job.parameters.forecast.quantiles), job.parameters.common_timezone)


def score_backtest(
    job: Job, backtest: pd.DataFrame, grid: LoadGrid, weather: WeatherGrid, calendar: Calendar, window: Window
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = with_local_time(backtest, grid.timezone, grid.minutes)
    if rows.empty:
        job.warnings.append("the test days have no reading to score the forecasts on")
    metrics = hourly_metrics(rows, calendar, grid.first_day, naive_error(grid.hourly[: window.start - grid.first_day]))
    return metrics.assign(weather=weather_note(weather)), pairwise_significance(rows)
