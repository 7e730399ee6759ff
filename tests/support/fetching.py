"""Fetch the weather as a run does, without the run."""

import numpy as np
import pandas as pd
from support.service_world import LYON

from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import build_weather
from stlf_pipeline.services.clock import Span
from stlf_pipeline.services.options import WeatherServiceOptions
from stlf_pipeline.services.weather.service import WeatherService
from stlf_pipeline.services.weather.updating import Need

ZONE = "Europe/Paris"


def fetch(
    server, folder, since="2025-03-20", until=None, own=None, daily=True, issue_hour=10, days=1, keys=None, **more
):
    options = WeatherServiceOptions(**{"places": [LYON], "url": server.url, **more})
    need = Need(
        Span(pd.Timestamp(since, tz="UTC"), pd.Timestamp(until, tz="UTC") if until else server.now), issue_hour, days
    )
    schedule = Schedule(issue_hour)
    issue_times = set(schedule.issue_times(np.array([schedule.latest_issue(need.load.end, ZONE)]), ZONE))
    service = WeatherService(folder, keys or {}, daily)
    stored = service.update(options, {one.point: issue_times for one in options.places}, need)
    return stored.readings(options.places, ZONE, own)


def day_ahead(readings, date, issue_hour=10):
    """The temperatures of a local day that the issue of the day before is given; None if it has none."""
    first = day_number(pd.Timestamp(date).date()) - 3
    grid = build_weather(readings, first, 4, ZONE, Schedule(issue_hour), 1)
    return grid.values[-1, -1, :, 0] if grid.present[-1, -1] else None


def local_hours(date):
    return pd.date_range(date, periods=24, freq="h", tz=ZONE)


def found(readings, kind):
    return [finding for finding in readings.findings if finding.finding == kind]
