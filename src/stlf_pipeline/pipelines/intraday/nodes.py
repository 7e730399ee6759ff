"""Update the forecast from the newest reading, live or at each hour of the test days."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stlf_pipeline.datasets.partitions import Complete, Part, Partitions
from stlf_pipeline.evaluation.metrics import intraday_metrics, weather_note
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.intraday.backtest import hourly_updates
from stlf_pipeline.forecasting.intraday.day_ahead import DayAhead, from_backtest, from_bundle
from stlf_pipeline.forecasting.intraday.live import (
    UPDATE_COLUMNS,
    Moment,
    Update,
    choose_moment,
    live_update,
    require_intervals,
)
from stlf_pipeline.forecasting.issuing.quantiles import with_levels
from stlf_pipeline.forecasting.issuing.tables import stacked
from stlf_pipeline.forecasting.publishing.bundle import Champion
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.forecast import nodes as daily_job
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.publication.nodes import bundle_challenger
from stlf_pipeline.pipelines.report.nodes import write_pages
from stlf_pipeline.report.today import update_page
from stlf_pipeline.series.clock import HOURS, in_zone
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level
from stlf_pipeline.series.readings import Readings, findings_table
from stlf_pipeline.series.weather import WeatherGrid
from stlf_pipeline.series.weather.doubts import doubt_warnings
from stlf_pipeline.services import clock
from stlf_pipeline.services.findings import SERVICE_DOWN, SOURCE


def find_moment(job: Job, load: Readings, grid: LoadGrid) -> Moment:
    return choose_moment(load, grid, clock.now(), by_the_clock=job.parameters.forecast.date == "tomorrow")


def pick_model(job: Job, store: Partitions, values: dict[str, Any]) -> Champion:
    issue = min(values["moment"].issue, values["grid"].latest_issue)
    champion = daily_job.pick_model(job, store, values, issue)
    # Another job may have replaced a state between the look at the folder and the reading.
    return daily_job.pick_model(job, store, values, issue) if champion.damaged else champion


def renew_day_ahead(
    job: Job, moment: Moment, grid: LoadGrid, weather: WeatherGrid, champion: Champion, shared: Fitted | None
) -> DayAhead:
    """Make the day-ahead forecast again, from the newest files, whether or not the daily job has run."""
    resumed, data = daily_job.resume_at(job, grid, weather, champion, shared, moment.issue)
    day_ahead = from_bundle(resumed.bundle, data, moment.issue)
    doubts = doubt_warnings(data.weather, moment.issue, np.array(job.schedule.leads))
    job.warnings.extend([*day_ahead.outlook.forecasts.failures, *doubts])
    return replace(day_ahead, version=resumed.version, fallback=resumed.fallback, warnings=list(job.warnings))


def update(
    job: Job, day_ahead: DayAhead, moment: Moment, load: Readings, grid: LoadGrid, readings: Readings | str | None
) -> Update:
    made = live_update(day_ahead, moment, load, grid, readings if isinstance(readings, Readings) else None)
    job.warnings.extend(made.warnings)
    curve = with_levels(made.curve, job.parameters.forecast.quantiles)
    found = [*load.findings, *(readings.findings if isinstance(readings, Readings) else [])]
    sources = findings_table([finding for finding in found if finding.finding in (SOURCE, SERVICE_DOWN)])
    return replace(made, curve=curve, sources=sources, warnings=[*day_ahead.warnings, *made.warnings])


def reconcile_totals(parameters: Parameters, updates: Partitions) -> Iterator[Part | Complete]:
    named = daily_job.in_totals(parameters.totals, updates)
    curves = {name: one.curve for name, one in named.items() if isinstance(one, Update)}
    adjusted = daily_job.adding_up(curves, parameters.totals)
    for name, one in updates.items():
        yield Part(name, replace(one, curve=adjusted[name]) if name in adjusted else one)
    yield Complete()


def tabulate_updates(updates: Partitions, _archive: Partitions) -> pd.DataFrame:
    tables = [(name, one.curve, one.timezone) for name, one in updates.items() if isinstance(one, Update)]
    return stacked(tables, UPDATE_COLUMNS)


def write_report(updates: Partitions) -> Iterator[Part | Complete]:
    def page(series_id: str) -> object:
        return update_page(series_id, one) if isinstance(one := updates[series_id], Update) else one

    yield from write_pages("intraday_report", Partitions(updates, page))


def backtest(
    job: Job,
    window: Window,
    load: Readings,
    grid: LoadGrid,
    weather: WeatherGrid,
    readings: Readings | None,
    day_types: DayTypes,
    hourly: Outlook,
    expected: ExpectedLoad | None,
    level: Level | None,
    **learned: Fitted | None,
) -> pd.DataFrame:
    require_intervals(grid)
    tables = [hourly_updates(from_backtest(hourly, day_types.rest_days), load, grid, readings, window)]
    if job.schedule.issue_hour < HOURS:
        # The last test day's later hours rest on an issue that the day-ahead backtest has no use for.
        bundle = bundle_challenger(job, window, grid, weather, day_types, hourly, None, expected, level, **learned)
        day_ahead = from_bundle(bundle, job.data(grid, weather), window.end + 1)
        tables.append(hourly_updates(day_ahead, load, grid, readings, window))
    table = with_levels(pd.concat(tables, ignore_index=True), job.parameters.forecast.quantiles)
    return in_zone(table, job.parameters.common_timezone)


def score(
    job: Job, updates: pd.DataFrame, weather: WeatherGrid, findings: pd.DataFrame | None, window: Window
) -> pd.DataFrame:
    return intraday_metrics(updates).assign(weather=weather_note(weather, findings, window))
