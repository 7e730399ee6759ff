"""Give each series that has places the weather fetched for them, under what the user's file has for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import pandas as pd

from stlf_pipeline.datasets.partitions import Failed, Part, Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.ingestion.stations import EVERY_SERIES, with_columns
from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.services import clock
from stlf_pipeline.services.options import Place, Point
from stlf_pipeline.services.weather.service import WeatherService
from stlf_pipeline.services.weather.updating import Need


def with_fetched_weather(
    from_file: Iterable[Part], service: WeatherService, load: Partitions, parameters: Parameters
) -> Iterator[Part]:
    """Where no series has a place, this is the file's weather, and nothing is sent."""
    fetching = [series_id for series_id in load if parameters.places_of(series_id)]
    if not fetching or (span := _span_of(load, fetching, parameters)) is None:
        yield from from_file
        return
    stations = {part.series_id: part.value for part in from_file}
    zones: dict[Point, set[str]] = defaultdict(set)
    recipes = {}
    for series_id in fetching:
        places, timezone = parameters.places_of(series_id), parameters.site_of(series_id).timezone
        for place in places:
            zones[place.point].add(timezone)
        own = parameters.of_series(series_id)
        station = name if (name := own.weather_series or series_id) in stations else EVERY_SERIES
        recipes[series_id] = (tuple(places), timezone, station, tuple(own.weather_columns or ()))
    need = Need(span, parameters.forecast.issue_hour, max(parameters.forecast.days, parameters.peak.days))
    stored = service.update(parameters.weather, zones, need)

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


def _span_of(load: Partitions, series_ids: list[str], parameters: Parameters) -> clock.Span | None:
    tables = (readings.table for series_id in series_ids if isinstance(readings := load[series_id], Readings))
    times = [time for table in tables if len(table) for time in table.timestamp.iloc[[0, -1]]]
    if (date := parameters.forecast.date) != "latest" and times:
        times.append(clock.now() if date == "tomorrow" else pd.Timestamp(date, tz="UTC"))
    return clock.Span(min(times), max(times)) if times else None
