"""Read the load and the weather, mask what is faulty and put both on the local day grid."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stlf_pipeline.bundled_files import SAMPLE
from stlf_pipeline.datasets.partitions import Complete, Failed, Part, Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.ingestion.drivers import grid_drivers
from stlf_pipeline.pipelines.ingestion.fetching import with_fetched_weather
from stlf_pipeline.pipelines.ingestion.stations import EVERY_SERIES, with_columns
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.reading import reader
from stlf_pipeline.series.calendar import empty_calendar_warning, holidays_of, usual_rest_days
from stlf_pipeline.series.cleaning import calendar as calendar_check
from stlf_pipeline.series.cleaning import load as load_cleaning
from stlf_pipeline.series.cleaning import weather as weather_cleaning
from stlf_pipeline.series.clock import with_offsets
from stlf_pipeline.series.grid import LoadGrid, build_grid
from stlf_pipeline.series.readings import Readings, findings_table
from stlf_pipeline.series.weather import WeatherGrid, build_weather
from stlf_pipeline.series.weather.correction import WeatherCorrection, corrected, learn_correction
from stlf_pipeline.series.weather.doubts import coverage_warning
from stlf_pipeline.series.weather.sun import sun_height
from stlf_pipeline.services.load.service import LoadService
from stlf_pipeline.services.weather.service import WeatherService

logger = logging.getLogger(__name__)


def read_load(checked: Parameters, source: reader.Source, service: LoadService) -> Iterator[Part | Complete]:
    seen: list[str] = []
    if isinstance(source, Path) and source.parent == SAMPLE:
        logger.info("The load is the sample's, as load.path is not set.")
    each_series = (
        [service.readings(checked.load)]
        if checked.load.public
        else reader.read_load(source, checked.load, lambda series_id: checked.site_of(series_id).timezone)
    )
    for readings in each_series:
        if not seen:
            logger.info("Load: %s", " ".join(readings.notes))
        seen.append(str(readings.series_id))
        yield Part(seen[-1], readings)
    if not seen:
        raise InputError(f"{checked.load.path or 'the load'} has no rows")
    named = {*checked.series, *checked.totals, *(part for parts in checked.totals.values() for part in parts)}
    if unknown := sorted(named - set(seen)):
        logger.warning("The parameters name series that the load lacks: %s. It has %s", unknown, seen[:10])
    if any(checked.site_of(series_id).country is None for series_id in seen):
        logger.warning("No holidays are known, so they will be forecast as regular days: set site.country")
    yield Complete()


def read_weather(
    checked: Parameters, source: reader.Source | Failed | None, load: Partitions, service: WeatherService
) -> Iterator[Part | Complete]:
    """Reads and masks. A file that cannot be read stops a backtest, but not the daily job: see `require_weather`."""
    yield from with_fetched_weather(_file_weather(checked, source, load), service, load, checked)
    yield Complete()


def _file_weather(checked: Parameters, source: reader.Source | Failed | None, load: Partitions) -> Iterator[Part]:
    options = checked.weather
    if options.columns:
        # A series' own columns need not be repeated in `weather.columns`.
        own = [column for series in checked.series.values() for column in series.weather_columns or []]
        options = options.model_copy(update={"columns": list(dict.fromkeys([*options.columns, *own]))})
    claimed = {*load, *(series.weather_series for series in checked.series.values())} - {None}
    try:
        if isinstance(source, Failed):
            raise InputError(source.reason)
        stations = iter(
            () if source is None else reader.read_weather(source, options, lambda name: checked.site_of(name).timezone)
        )
        first_two = list(islice(stations, 2))
        for readings in chain(first_two, stations):
            if readings is first_two[0]:
                logger.info("Weather: %s", " ".join(readings.notes))
            # A lone station serves every series, unless it is one series' own and the others' are missing.
            for_all = len(first_two) == 1 and readings.series_id not in claimed
            cleaned = weather_cleaning.clean_weather(readings, checked.site_of(readings.series_id).timezone)
            yield Part(EVERY_SERIES if for_all else str(readings.series_id), cleaned)
    except InputError as error:
        yield Part(EVERY_SERIES, Failed(str(error)))


def require_weather(weather: Partitions) -> None:
    """Models are never fitted without the weather that the site is meant to have."""
    if failure := next((one for one in weather.values() if isinstance(one, Failed)), None):
        raise InputError(failure.reason)


def clean_load(job: Job, readings: Readings) -> Readings:
    with job.naming_the_load_file():
        return load_cleaning.clean_load(readings, job.site.timezone, job.site.ignored_periods, job.site.steps)


def grid_load(job: Job, readings: Readings) -> LoadGrid:
    with job.naming_the_load_file():
        grid = build_grid(readings, job.site.timezone, job.schedule, job.asked_issue())
        if grid.daily_only and not job.parameters.peak.models:
            raise InputError("it has one value a day, and peak.models lists no model to forecast those with")
        days_in_use = max(grid.latest_issue, job.asked_issue() or 0) + job.schedule.days - 1 - grid.first_day
        job.warnings.extend(filter(None, [empty_calendar_warning(job.site, grid.first_day, days_in_use)]))
        return grid


def pick_weather(job: Job, weather: Partitions, _values: dict[str, Any]) -> Readings | str | None:
    """The series' weather, or why it cannot be had; None for a series that is set up without any."""
    # The station and the columns of a series with places were chosen when its weather was put together.
    own = job.parameters.of_series(None if job.parameters.places_of(job.series_id) else job.series_id)
    if not weather or own.weather_columns == []:
        return None
    name = own.weather_series or job.series_id
    found = weather.get(name) or weather.get(EVERY_SERIES)
    if found is None:
        return (
            f"the weather has no series {name!r}, only {list(weather)[:10]}: set series.{job.series_id}.weather_series"
        )
    if isinstance(found, Failed):
        return found.reason
    if found.table.empty:
        return "; ".join(finding.detail for finding in found.findings) or f"the weather of {name!r} has no rows"
    return found if own.weather_columns is None else with_columns(found, own.weather_columns, job.series_id)


def correct_weather(job: Job, grid: LoadGrid, weather: Readings | str | None) -> WeatherCorrection | None:
    """Learn how the weather forecasts err, where observations follow them."""
    if not isinstance(weather, Readings):
        return None
    return learn_correction(weather, grid.first_day, grid.days, grid.timezone, job.schedule, _last_lead(job))


def _last_lead(job: Job) -> int:
    return max(job.schedule.days, job.parameters.peak.days)


def grid_weather(
    job: Job,
    grid: LoadGrid,
    weather: Readings | str | None,
    correction: WeatherCorrection | None,
    drivers: Readings | str | None,
) -> WeatherGrid:
    """What is known ahead of each day: its weather, with forecasts corrected, and the user's drivers."""
    last_lead = _last_lead(job)
    readings, problem = (None, weather) if isinstance(weather, str) else (weather, "")
    gridded = build_weather(readings, grid.first_day, grid.days, grid.timezone, job.schedule, last_lead)
    has_load = np.isfinite(grid.peak) | np.isfinite(grid.energy)
    if readings and (warning := coverage_warning(gridded, readings, has_load)):
        job.warnings.append(warning)
    if coordinates := job.parameters.coordinates_of(job.series_id):
        gridded = replace(gridded, sun_height=sun_height(*coordinates, grid.first_day, grid.days, grid.timezone))
    return replace(corrected(gridded, correction), problem=problem, drivers=grid_drivers(job, grid, drivers, last_lead))


def list_findings(job: Job, load: Readings, weather: Readings | str | None) -> pd.DataFrame:
    findings = [*load.findings, *(weather.findings if isinstance(weather, Readings) else [])]
    job.warnings.extend(reader.doubts(findings))
    if len(load.table):
        first, last = (int(stamp.timestamp() // 86400) for stamp in load.table.timestamp.iloc[[0, -1]])
        holidays = holidays_of(job.site, first, last - first)
        findings += calendar_check.calendar_findings(load, job.site.timezone, holidays, usual_rest_days(job.site))
    table = findings_table(findings).sort_values(["source", "start"], kind="stable")
    return with_offsets(table, job.site.timezone)
