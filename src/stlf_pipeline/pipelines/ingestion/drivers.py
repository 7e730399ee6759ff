"""Read the user's own inputs, and put each series' on its grid."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from stlf_pipeline.datasets.partitions import Complete, Failed, Part, Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.ingestion.stations import EVERY_SERIES
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.reading import reader
from stlf_pipeline.series.drivers import build_drivers, unread_drivers
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import Doubt, DriverGrid

logger = logging.getLogger(__name__)
_LEAST_DAYS = 14  # to learn a driver's effect from


def read_drivers(
    checked: Parameters, source: reader.Source | Failed | None, load: Partitions
) -> Iterator[Part | Complete]:
    """Drivers that cannot be read stop a fit, but not the daily job."""
    try:
        if isinstance(source, Failed):
            raise InputError(source.reason)
        if source is None and checked.drivers.scales_with:
            raise InputError("drivers.scales_with needs drivers.path")
        if source is not None:
            for one in reader.read_drivers(source, checked.drivers, lambda name: checked.site_of(name).timezone):
                if one.series_id is not None and one.series_id not in load:
                    logger.warning("The drivers name a series that the load lacks: %s", one.series_id)
                yield Part(one.series_id or EVERY_SERIES, one)
    except InputError as error:
        yield Part(EVERY_SERIES, Failed(str(error)))
    yield Complete()


def pick_drivers(job: Job, drivers: Partitions, _values: dict[str, Any]) -> Readings | str | None:
    """The series' drivers, or why they cannot be had; None for a series that has none."""
    found = drivers.get(job.series_id) or drivers.get(EVERY_SERIES)
    if isinstance(found, Readings) and found.table.empty:
        return "; ".join(finding.detail for finding in found.findings) or "the drivers have no rows"
    return found.reason if isinstance(found, Failed) else found


def grid_drivers(job: Job, grid: LoadGrid, readings: Readings | str | None, last_lead: int) -> DriverGrid | None:
    if not isinstance(readings, Readings):
        return unread_drivers(grid.days, readings) if readings else None
    job.warnings.extend(reader.doubts(readings.findings))
    # In a fleet's file, a column may be blank for the series that it does not concern.
    blank = [name for name in readings.value_columns if readings.table[name].isna().all()]
    readings = Readings(readings.series_id, readings.table.drop(columns=blank))
    if not readings.value_columns:
        return None
    scales_with = None if job.parameters.drivers.scales_with in blank else job.parameters.drivers.scales_with
    try:
        drivers = build_drivers(
            readings, grid.first_day, grid.days, grid.timezone, job.schedule, last_lead, scales_with
        )
    except InputError as error:
        return unread_drivers(grid.days, str(error))
    has_load = np.isfinite(grid.peak) | np.isfinite(grid.energy)
    for name, days in zip(drivers.columns, (drivers.doubts[0, has_load] != Doubt.MISSING).sum(axis=0), strict=True):
        if days < max(_LEAST_DAYS, 0.5 * min(has_load.sum(), 365)):
            job.warnings.append(
                f"the driver {name} is known on only {days} of the load's {has_load.sum()} days: "
                "give a value for every hour or day, also where it is zero"
            )
    if grid.daily_only and drivers.columns != [scales_with]:
        job.warnings.append("the load has one value a day, so of the drivers only drivers.scales_with has an effect")
    return drivers
