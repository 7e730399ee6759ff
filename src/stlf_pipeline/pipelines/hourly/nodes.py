"""Combine the hourly models."""

import pandas as pd

from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, hourly_outlook
from stlf_pipeline.forecasting.issuing.tables import drivers_table, weights_table
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.model_template import enabled_forecasts
from stlf_pipeline.series.clock import in_zone
from stlf_pipeline.series.grid import LoadGrid


def combine_models(
    job: Job, features: Features, grid: LoadGrid, window: Window, **members: Forecasts | None
) -> tuple[Fitted, Outlook]:
    forecasts = enabled_forecasts(job.parameters.models.enabled, members, window)
    return hourly_outlook(None, forecasts, features, grid, job.parameters.ensemble)


def explain_forecasts(job: Job, outlook: Outlook, window: Window) -> tuple[pd.DataFrame, pd.DataFrame]:
    drivers = drivers_table(outlook.forecasts, job.schedule, job.site.timezone, window.start)
    return weights_table(outlook, job.schedule.leads), in_zone(drivers, job.parameters.common_timezone)
