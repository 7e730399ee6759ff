"""Make a challenger, and publish it if it is no worse than the model in use."""

from typing import Any

from stlf_pipeline.datasets.partitions import Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.publishing.bundle import Bundle, Champion, bundle_from_tree, bundle_to_tree
from stlf_pipeline.forecasting.publishing.promotion import Decision, decide
from stlf_pipeline.forecasting.system import Walked, take_note, train
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import Window, newest_window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.weather import WeatherGrid


def fit_challenger(job: Job, grid: LoadGrid, weather: WeatherGrid) -> dict[str, Any]:
    """Fit on all but the newest weeks, then walk through those, forecasting each day before learning it."""
    if weather.problem:
        raise InputError(weather.problem)
    with job.naming_the_load_file():
        window = newest_window(grid, job.newest_issue(grid))
    bundle, walked = train(job.recipe(grid, weather), job.data(grid, weather), window)
    job.warnings.extend(walked.failures())
    return bundle_to_tree(bundle)


def bundle_backtest(
    job: Job,
    window: Window,
    grid: LoadGrid,
    weather: WeatherGrid,
    day_types: DayTypes,
    hourly: Outlook | None,
    daily: Outlook | None,
    **learned: Fitted | None,
) -> dict[str, Any]:
    """The state in which the backtest ended."""
    fitted = {stage: state for stage, state in learned.items() if state}
    bundle = Bundle(window.first_issue, job.recipe(grid, weather), day_types, fitted)
    return bundle_to_tree(take_note(bundle, Walked(hourly, daily), job.data(grid, weather), window.end))


def pick_champion(job: Job, store: Partitions, values: dict[str, Any]) -> Champion:
    return store[job.series_id].champion(values["grid"].latest_issue) if job.series_id in store else Champion()


def promote(job: Job, challenger: dict[str, Any], champion: Champion, grid: LoadGrid, weather: WeatherGrid) -> Decision:
    data, store = job.data(grid, weather), job.parameters.store
    job.warnings.extend(champion.damaged)
    return decide(bundle_from_tree(challenger), champion, data, job.newest_issue(grid), store.trial_days, store.force)
