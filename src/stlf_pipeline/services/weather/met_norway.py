"""MET Norway's Locationforecast: about nine days ahead, with no history and no radiation."""

import logging
from dataclasses import dataclass

import httpx
import pandas as pd

from stlf_pipeline.services import clock
from stlf_pipeline.services.calling import Caller, Reply, ServiceError, user_agent
from stlf_pipeline.services.clock import Span
from stlf_pipeline.services.options import Point, WeatherServiceOptions
from stlf_pipeline.services.weather.open_meteo import is_whole

logger = logging.getLogger(__name__)
CREDIT = "Weather by MET Norway, https://www.met.no, under CC BY 4.0, https://creativecommons.org/licenses/by/4.0"
HOST = "https://api.met.no"
VARIABLES = {
    "temperature": ("air_temperature", "celsius"),
    "humidity": ("relative_humidity", "%"),
    "wind_speed": ("wind_speed", "m/s"),
    "cloud_cover": ("cloud_area_fraction", "%"),
}
_WIDEST_STEP = 6  # hours
_SECONDS_BETWEEN_REQUESTS = 0.1  # the cap is 20 a second, over all installations


@dataclass(frozen=True)
class Answer:
    rows: pd.DataFrame | None  # None if the stored forecast is still the newest
    expires: pd.Timestamp | None
    last_modified: str | None


def parse(reply: Reply) -> pd.DataFrame:
    """A row for each hour. From the third day on the service gives every sixth, and lines join those."""
    properties = reply.json()["properties"]
    units, steps = properties["meta"]["units"], properties["timeseries"]
    if any(units.get(name, unit) != unit for name, unit in VARIABLES.values()):
        raise ValueError("other units")
    details = [step["data"]["instant"].get("details", {}) for step in steps]
    columns = {column: [values.get(name) for values in details] for column, (name, _) in VARIABLES.items()}
    given = pd.DataFrame(columns, pd.to_datetime([step["time"] for step in steps], utc=True), dtype=float)
    hourly = given.asfreq("h")
    joined = hourly.interpolate(limit_area="inside")
    gap_lengths = hourly.apply(lambda values: values.groupby(values.notna().cumsum()).transform("size"))
    rows = joined.where(hourly.notna() | (gap_lengths <= _WIDEST_STEP))
    return rows.dropna(how="all").rename_axis("timestamp").reset_index()


def forecast(options: WeatherServiceOptions, point: Point, needed: Span, last_modified: str | None) -> Answer:
    def answer(reply: Reply) -> Answer:
        if reply.status == httpx.codes.NOT_MODIFIED and last_modified:
            return Answer(None, reply.time_in("Expires"), last_modified)
        if not is_whole(rows := parse(reply), needed):
            raise ServiceError("sent no weather for the coming days", pause=0)
        if reply.status == httpx.codes.NON_AUTHORITATIVE_INFORMATION:
            logger.warning("MET Norway is retiring this version of its service: upgrade stlf-pipeline")
        return Answer(rows, reply.time_in("Expires"), reply.headers.get("Last-Modified"))

    headers = {"User-Agent": f"{user_agent()} {(options.contact or '').strip()}"}
    headers |= {"If-Modified-Since": last_modified} if last_modified else {}
    clock.sleep(_SECONDS_BETWEEN_REQUESTS)
    url = f"{options.url or HOST}/weatherapi/locationforecast/2.0/complete"
    query = {"lat": f"{point.latitude:.4f}", "lon": f"{point.longitude:.4f}"}
    return Caller("MET Norway", options.deadline_seconds).get(url, query, answer, headers)
