"""Combine the hourly and the daily models, find the peak's likely hour, and bundle all that has been learned."""

from dataclasses import replace

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.features.daily.known import DailyFeatures, daily_known_from
from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, Walked, daily_outlook, hourly_outlook
from stlf_pipeline.forecasting.ensemble.peak_time import PeakChances, peak_hour_chances
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Bundle
from stlf_pipeline.forecasting.publishing.track import take_note
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level


def combine_hours(
    job: Job,
    features: Features,
    grid: LoadGrid,
    window: Window,
    resumed: Resumed | None = None,
    fitted: Fitted | None = None,
    **members: Forecasts | None,
) -> tuple[Fitted, Outlook]:
    settings = resumed.bundle.recipe.ensemble if resumed else job.parameters.ensemble
    forecasts = listed_forecasts(job.hourly_models(resumed), members, window)
    return hourly_outlook(fitted, forecasts, features, grid, settings)


def combine_days(
    job: Job,
    features: DailyFeatures,
    window: Window,
    resumed: Resumed | None = None,
    fitted: Fitted | None = None,
    **members: Forecasts | None,
) -> tuple[Fitted, Outlook]:
    return daily_outlook(fitted, listed_forecasts(job.daily_models(resumed), members, window), features)


def time_peaks(
    job: Job, features: DailyFeatures, window: Window, hourly: Outlook | None, fitted: Fitted | None = None
) -> tuple[Fitted, PeakChances]:
    issues = daily_known_from(features, window.first_issue, window.end, hourly.forecasts.values if hourly else None)
    learned, chances = peak_hour_chances(fitted, issues)
    return learned, PeakChances(window.first_issue, chances)


def bundle_up(
    start: Bundle,
    data: SeriesData,
    window: Window,
    walked: Walked,
    expected: ExpectedLoad | None,
    level: Level | None,
    learned: dict[str, Fitted | None],
) -> Bundle:
    """The state in which the walk ended."""
    fitted = {stage: state for stage, state in learned.items() if state}
    return take_note(replace(start, fitted=fitted, expected=expected), walked, data, window.end, level)


def listed_forecasts(names: list[str], found: dict[str, Forecasts | None], window: Window) -> dict[str, Forecasts]:
    """The forecasts of the listed models, which must be those of this window."""
    listed = {}
    for name in names:
        forecasts = found[name]
        if not forecasts or (forecasts.first_issue, len(forecasts.values)) != (window.first_issue, window.issues):
            raise InputError(f"the model {name} has no forecasts for these test days: run its pipeline")
        listed[name] = forecasts
    return listed
