"""The daily job: learn, issue, archive and keep score."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from stlf_pipeline.datasets.partitions import Complete, Part, Partitions
from stlf_pipeline.datasets.shared_start import FLEET
from stlf_pipeline.errors import InputError
from stlf_pipeline.evaluation.monitoring import drift_warning, score_issued
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, Walked
from stlf_pipeline.forecasting.ensemble.peak_time import PeakChances
from stlf_pipeline.forecasting.issuing import resuming, tables
from stlf_pipeline.forecasting.issuing.background import background_of
from stlf_pipeline.forecasting.issuing.operation import Issued, issue_forecast
from stlf_pipeline.forecasting.issuing.reconciliation import hierarchies, reconcile, series_in, whole_totals
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Champion, Checkpoint
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.forecast.scenarios import try_scenarios, under_scenario
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.pipelines.method.ensembles import bundle_up
from stlf_pipeline.pipelines.method.template import STAGES
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import date_of
from stlf_pipeline.series.grid import MOST_DAYS_LATE, LoadGrid
from stlf_pipeline.series.level import Level
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import WeatherGrid

logger = logging.getLogger(__name__)
_MONTHS_SCORED = 3


def pick_model(job: Job, store: Partitions, values: dict[str, Any], issue: int | None = None) -> Champion:
    if not store:
        raise InputError(
            "no model has been published: retrain first, with `kedro run` or `kedro run --pipelines retrain`"
        )
    if job.series_id not in store:
        return Champion()
    if values["grid"] is None:
        raise InputError(f"it has a model but no load. If it is gone for good, delete {store[job.series_id].folder}")
    return store[job.series_id].champion(no_later_than=issue or job.asked_issue() or values["grid"].latest_issue)


def pick_start(job: Job, starts: Partitions, values: dict[str, Any]) -> Fitted | None:
    return None if values["champion"].bundle else starts.get(FLEET)


def resume(
    job: Job, grid: LoadGrid, weather: WeatherGrid, champion: Champion, shared: Fitted | None
) -> tuple[object, ...]:
    """Open the bundle: its settings, the weather as it is to see it, the days to walk, and each stage's state."""
    resumed, data = resume_at(job, grid, weather, champion, shared, job.asked_issue() or grid.latest_issue)
    bundle = resumed.bundle
    emptied = replace(resumed, bundle=replace(bundle, fitted={}, expected=None))
    return emptied, data.weather, resumed.window, bundle.day_types, bundle.expected, *map(bundle.fitted.get, STAGES)


def resume_at(
    job: Job, grid: LoadGrid, weather: WeatherGrid, champion: Champion, shared: Fitted | None, wanted: int
) -> tuple[Resumed, SeriesData]:
    if wanted - grid.latest_issue > MOST_DAYS_LATE:
        with job.naming_the_load_file():
            raise InputError(
                f"the load ends on {date_of(grid.last_day)}, "
                f"over {MOST_DAYS_LATE} days before forecast.date, {date_of(wanted)}"
            )
    resumed, data = resuming.resume(champion, job.recipe(grid, weather), job.data(grid, weather), wanted, shared)
    job.warnings.extend(filter(None, [*weather.problems, *resumed.warnings]))
    return resumed, data


def issue(
    job: Job,
    resumed: Resumed,
    window: Window,
    grid: LoadGrid,
    weather: WeatherGrid,
    hourly: Outlook | None,
    daily: Outlook | None,
    chances: PeakChances | None,
    expected: ExpectedLoad | None,
    level: Level | None,
    calendar: Calendar,
    readings: Readings | None,
    **learned: Fitted | None,
) -> tuple[Issued, Checkpoint | None]:
    data, walked = job.data(grid, weather), Walked(hourly, daily, chances)
    bundle = bundle_up(resumed.bundle, data, window, walked, expected, level, learned)
    own_limit = job.parameters.of_series(job.series_id).peak_limit
    limit = job.parameters.peak.limit if own_limit is None else own_limit
    issued, checkpoint = issue_forecast(resumed, bundle, walked, data, limit)
    job.warnings.extend(new for new in issued.warnings if new not in (*resumed.warnings, *walked.failures()))
    scenarios = try_scenarios(job, bundle, data, readings, issued.issue)
    issued = replace(issued, scenarios=scenarios, background=background_of(data, calendar, issued.issue))
    return issued.with_levels(job.parameters.forecast.quantiles), checkpoint


def reconcile_totals(parameters: Parameters, issued: Partitions, windows: Partitions) -> Iterator[Part | Complete]:
    """The forecasts that the fleet as a whole changes: those in a total, and those that have fallen behind."""
    named = in_totals(parameters.totals, issued)
    parts = {name: one for name, one in named.items() if isinstance(one, Issued) and len(one.curve)}
    adjusted = adding_up({name: one.curve for name, one in parts.items()}, parameters.totals)
    scenarios = {
        scenario: adding_up({name: under_scenario(one, scenario) for name, one in parts.items()}, parameters.totals)
        for scenario in {scenario for name in adjusted for scenario in parts[name].scenarios}
    }
    reached = {name: window.end for name, window in windows.items() if isinstance(window, Window)}
    newest = max(reached.values(), default=0)
    # One day may be no more than a difference of clocks.
    behind = [name for name, end in reached.items() if end < newest - 1]
    for name in dict.fromkeys([*adjusted, *behind]):
        if isinstance(one := issued[name], Issued) and one.issue < newest - 1:
            logger.warning("%s: its load is %d days behind the others'", name, newest - one.issue)
            one = one.marked_stale()
        if name in adjusted:
            own = {scenario: scenarios[scenario][name].forecast.to_numpy() for scenario in one.scenarios}
            one = replace(one, curve=adjusted[name], scenarios=own)
        yield Part(name, one)
    yield Complete()


def settle(job: Job, own: Issued, reconciled: Issued | None) -> tuple[Issued, Issued]:
    """The forecast that goes out, and the same for the archive."""
    return reconciled or own, reconciled or own


def in_totals(totals: dict[str, list[str]], fleet: Partitions) -> dict[str, object]:
    return {name: fleet.get(name) for name in series_in(totals)}


def adding_up(curves: dict[str, pd.DataFrame], totals: dict[str, list[str]]) -> dict[str, pd.DataFrame]:
    """The curves that have been adjusted. Those that cannot be are left out, with a warning."""
    whole = whole_totals(totals, curves)
    if broken := sorted(totals.keys() - whole.keys()):
        logger.warning("Not reconciled, as a series has no forecast: %s", ", ".join(broken))
    adjusted = dict[str, pd.DataFrame]()
    for group in hierarchies(whole):
        try:
            adjusted |= reconcile({name: curves[name] for name in series_in(group)}, group)
        except InputError as error:
            logger.warning("Not reconciled: %s", error)
    return adjusted


def tabulate_forecasts(issued: Partitions, _archive: Partitions) -> list[pd.DataFrame]:
    """It takes the archive so that no forecast goes out before it is kept."""
    layouts = {
        "curve": tables.FORECAST_COLUMNS,
        "daily": tables.DAILY_FORECAST_COLUMNS,
        "peak_hours": tables.PEAK_HOUR_COLUMNS,
        "drivers": tables.DRIVER_COLUMNS,
    }
    found: dict[str, list[tuple[str, pd.DataFrame, str]]] = {kind: [] for kind in layouts}
    for series_id, one in issued.items():
        for kind, rows in found.items():
            if isinstance(one, Issued) and len(table := getattr(one, kind)):
                rows.append((series_id, table, one.timezone))
    return [tables.stacked(found[kind], columns) for kind, columns in layouts.items()]


def pick_archived(job: Job, archive: Partitions, _values: dict[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    if job.series_id not in archive:
        return pd.DataFrame(), pd.DataFrame()
    own = archive[job.series_id]
    return own.read("forecast", _MONTHS_SCORED), own.read("daily_forecast", _MONTHS_SCORED)


def score_forecasts(
    job: Job, issued: Issued, grid: LoadGrid, archived: tuple[pd.DataFrame, pd.DataFrame]
) -> pd.DataFrame:
    scores = score_issued(*archived, grid, job.schedule)
    warning = drift_warning(scores, issued.recent, grid.last_day, job.parameters.forecast.drift_ratio)
    job.warnings.extend(filter(None, [warning]))
    return scores
