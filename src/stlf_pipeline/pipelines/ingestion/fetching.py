"""Give each series that has places the weather fetched for them, under what the user's file has for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from stlf_pipeline.datasets.partitions import Failed, Part, Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.ingestion.stations import EVERY_SERIES, with_columns
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.grid import reach_of
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.services.clock import Span
from stlf_pipeline.services.options import Place, Point
from stlf_pipeline.services.weather.service import WeatherService
from stlf_pipeline.services.weather.updating import Need


def with_fetched_weather(
    from_file: Iterable[Part], service: WeatherService, load: Partitions, parameters: Parameters
) -> Iterator[Part]:
    """Where no series has a place, this is the file's weather, and nothing is sent."""
    fetching = [series_id for series_id in load if parameters.places_of(series_id)]
    reaches = {name: reach for name in fetching if (reach := _reach(Job(name, parameters), load[name]))}
    if not reaches:
        yield from from_file
        return
    stations = {part.series_id: part.value for part in from_file}
    issue_times: dict[Point, set[pd.Timestamp]] = defaultdict(set)
    recipes = {}
    for series_id in fetching:
        places, timezone = parameters.places_of(series_id), parameters.site_of(series_id).timezone
        for place in places:
            issue_times[place.point].update([reaches[series_id][1]] if series_id in reaches else [])
        own = parameters.of_series(series_id)
        station = name if (name := own.weather_series or series_id) in stations else EVERY_SERIES
        recipes[series_id] = (tuple(places), timezone, station, tuple(own.weather_columns or ()))
    times = [time for span, _ in reaches.values() for time in span]
    days = max(parameters.forecast.days, parameters.peak.days)
    need = Need(Span(min(times), max(times)), parameters.forecast.issue_hour, days)
    stored = service.update(parameters.weather, issue_times, need)

    @lru_cache(maxsize=1)
    def weather(places: tuple[Place, ...], timezone: str, station: str, columns: tuple[str, ...]) -> Readings | Failed:
        if isinstance(own := stations.get(station), Failed):
            return own
        if own and own.table.empty:
            return Failed("; ".join(finding.detail for finding in own.findings))
        try:
            # A series' columns are its file's, if it has one.
            own = with_columns(own, list(columns)) if own and columns else own
            readings = stored.readings(list(places), timezone, own)
            return clean_weather(with_columns(readings, list(columns)) if columns and not own else readings, timezone)
        except InputError as error:
            return Failed(str(error))

    if len(fetching) == len(load) and len(set(recipes.values())) == 1:
        yield Part(EVERY_SERIES, weather(*recipes[fetching[0]]))
        return
    if len(fetching) < len(load):
        yield from (Part(name, readings) for name, readings in stations.items() if name not in recipes)
    yield from (Part(series_id, weather(*recipe)) for series_id, recipe in recipes.items())


def _reach(job: Job, load: Readings | Failed) -> tuple[Span, pd.Timestamp] | None:
    """The stretch of the load, and the issue time of the daily job's forecast, whatever the time at which it runs."""
    if isinstance(load, Failed):
        return None
    read = load.table.timestamp[load.table.filter(["load", "energy"]).notna().any(axis=1)]
    if read.empty:
        return None
    end, latest_issue = reach_of(load, read.iloc[-1], job.site.timezone, job.schedule)
    issue_time = job.schedule.issue_times(np.array([job.asked_issue() or latest_issue]), job.site.timezone)[0]
    return Span(read.iloc[0], max(end, issue_time)), issue_time
