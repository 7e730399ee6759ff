"""Update the forecast from the newest reading, live or at each hour of the test days."""

import logging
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
from stlf_pipeline.forecasting.issuing.tables import marked_stale, stacked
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

logger = logging.getLogger(__name__)


def find_moment(job: Job, load: Readings, grid: LoadGrid) -> Moment:
    return choose_moment(load, grid, clock.now(), by_the_clock=job.parameters.forecast.date == "tomorrow")


def pick_model(job: Job, store: Partitions, values: dict[str, Any]) -> Champion:
    issue = values["grid"] and min(values["moment"].issue, values["grid"].latest_issue)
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
    if moment.read_until > clock.now():
        job.warnings.append("the newest reading lies in the future: check the load's time zone and the machine's clock")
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
    """What takes the whole fleet: make parts add up to their totals, and mark series that have fallen behind."""
    now = clock.now()
    newest = min(max((one.issued_at for one in updates.values() if isinstance(one, Update)), default=now), now)
    named = daily_job.in_totals(parameters.totals, updates)
    curves = {name: one.curve for name, one in named.items() if isinstance(one, Update) and not one.is_behind(newest)}
    adjusted = daily_job.adding_up(_shared_span(curves), parameters.totals)
    for name, one in updates.items():
        if isinstance(one, Update) and one.is_behind(newest):
            logger.warning("%s: its update is of %s, behind the others'", name, f"{one.issued_at:%Y-%m-%d %H:%M}")
            one = replace(one, curve=marked_stale(one.curve))
        elif name in adjusted:
            rows = pd.concat([adjusted[name], one.curve]).drop_duplicates("timestamp")
            one = replace(one, curve=rows.sort_values("timestamp", ignore_index=True))
        yield Part(name, one)
    yield Complete()


def _shared_span(curves: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Meters do not report together, so their updates begin and end at different times."""
    first = max((curve.timestamp.iloc[0] for curve in curves.values()), default=None)
    last = min((curve.timestamp.iloc[-1] for curve in curves.values()), default=None)
    return {name: curve[curve.timestamp.between(first, last)].reset_index(drop=True) for name, curve in curves.items()}


def archive_update(job: Job, update: Update) -> Update:
    return update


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
