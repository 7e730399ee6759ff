"""Make a challenger, and publish it if it is no worse than the model in use."""

from typing import Any

from stlf_pipeline.datasets.partitions import Partitions
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, Walked
from stlf_pipeline.forecasting.publishing.bundle import Bundle, Champion
from stlf_pipeline.forecasting.publishing.promotion import Decision, decide
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.method.ensembles import bundle_up
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level
from stlf_pipeline.series.weather import WeatherGrid


def bundle_challenger(
    job: Job,
    window: Window,
    grid: LoadGrid,
    weather: WeatherGrid,
    day_types: DayTypes,
    hourly: Outlook | None,
    daily: Outlook | None,
    expected: ExpectedLoad | None,
    level: Level | None,
    **learned: Fitted | None,
) -> Bundle:
    start = Bundle(window.first_issue, job.recipe(grid, weather), day_types)
    return bundle_up(start, job.data(grid, weather), window, Walked(hourly, daily), expected, level, learned)


def pick_champion(job: Job, store: Partitions, values: dict[str, Any]) -> Champion:
    """The shelf as it is now, not as it was listed: a lost worker may have published before its task was run again."""
    return store.read(job.series_id).champion(values["grid"].latest_issue)


def promote(job: Job, challenger: Bundle, champion: Champion, grid: LoadGrid, weather: WeatherGrid) -> Decision:
    data, store = job.data(grid, weather), job.parameters.store
    job.warnings.extend(champion.damaged)
    return decide(challenger, champion, data, job.newest_issue(grid), store.trial_days, store.force)
