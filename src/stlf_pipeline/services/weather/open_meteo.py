"""Open-Meteo: today's forecast, the forecasts of past days, and the ERA5 reanalysis."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any

import pandas as pd

from stlf_pipeline.services import clock
from stlf_pipeline.services.calling import Caller, Reply, ServiceError
from stlf_pipeline.services.clock import DAY, HOUR, Span
from stlf_pipeline.services.options import Point, WeatherServiceOptions

logger = logging.getLogger(__name__)
CREDIT = "Weather by Open-Meteo, https://open-meteo.com, under CC BY 4.0, https://creativecommons.org/licenses/by/4.0"
VARIABLES = {
    "temperature": "temperature_2m",
    "humidity": "relative_humidity_2m",
    "wind_speed": "wind_speed_10m",
    "cloud_cover": "cloud_cover",
    "radiation": "shortwave_radiation",
}
OLDEST_AGE, MOST_DAYS_AHEAD, MOST_DAYS_BACK = 7, 16, 92
ARCHIVE_LAG = 7 * DAY  # ERA5 is five days late, and at times more
ARCHIVE_START = pd.Timestamp("1940-01-01", tz="UTC")
PAST_FORECASTS_START = pd.Timestamp("2016-01-03", tz="UTC")  # earlier dates are refused
PAST_FORECASTS_EXPECTED = pd.Timestamp("2024-04-01", tz="UTC")  # before this, nulls mean that none were kept

_RUN_EVERY = 6 * HOUR
# Most global runs are out within six hours, but ECMWF's open data has taken 8 h 40 min (open-meteo pull request 1516).
_RUN_IS_OUT = 9 * HOUR
_LONGEST_WAIT = HOUR + _RUN_EVERY + _RUN_IS_OUT  # from an hour to its `_surely_out`, at age 0
_TO_OUR_UNITS = {"°C": 1, "%": 1, "m/s": 1, "km/h": 1 / 3.6, "W/m²": 1}
_FREE_WEIGHT_A_MINUTE, _FREE_WEIGHT_AN_HOUR = 600, 5000
_MOST_PLACES = 100  # in one request, for the length of its URL
_WHOLE_ENOUGH = 0.9


def address(host: str, url: str | None, paid: bool = False) -> str:
    return url or f"https://{'customer-' * paid}{host}.open-meteo.com"


def ages_for(hours_ahead: int) -> int:
    """How many days old the past forecasts must be, to reach this far past an issue time."""
    return min(OLDEST_AGE, math.ceil((hours_ahead * HOUR + _LONGEST_WAIT) / DAY))


def _surely_out(starts: pd.Series, age: int) -> pd.Series:
    """When every run was out that has a share in the past forecasts of these hours.

    An hour's radiation is stamped at its end. The service interpolates a model's three-hourly steps through the next
    two of them, and those can be of the next run.
    """
    return (starts + HOUR).dt.floor(_RUN_EVERY) + _RUN_EVERY - age * DAY + _RUN_IS_OUT


def weight(days: float, ages: int = 0) -> float:
    """What one place counts for against the rate limits."""
    return max(1, len(VARIABLES) * (ages + 1) / 10 * max(1, days / 14))


def places_at_once(days: float, ages: int = 0) -> int:
    return max(1, min(_MOST_PLACES, int(_FREE_WEIGHT_A_MINUTE / 2 / weight(days, ages))))


def parse(reply: Reply, age: int = 0) -> list[pd.DataFrame]:
    """Each place's hours by their UTC start, as forecast at least `age` days before."""
    return [_hours(place, age) for place in _places(reply)]


def _places(reply: Reply) -> list[dict[str, Any]]:
    body = reply.json()
    return body if isinstance(body, list) else [body]


def _hours(place: dict[str, Any], age: int) -> pd.DataFrame:
    # One offset is applied to every row, whatever its season.
    stamps = pd.to_datetime(place["hourly"]["time"], format="%Y-%m-%dT%H:%M", utc=True)
    stamps -= pd.Timedelta(seconds=place["utc_offset_seconds"])
    columns = {}
    for column, variable in VARIABLES.items():
        key = f"{variable}_previous_day{age}" if age else variable
        values = pd.Series(place["hourly"].get(key, [None] * len(stamps)), stamps, float)
        # A variable that the model lacks has nulls, and no unit.
        columns[column] = values * _TO_OUR_UNITS[place["hourly_units"][key]] if values.notna().any() else values
    # Radiation is the mean of the hour before its stamp; the rest are instants.
    columns["radiation"] = columns["radiation"].reindex(stamps + HOUR).set_axis(stamps)
    return pd.DataFrame(columns).dropna(how="all").rename_axis("timestamp").reset_index()


def is_whole(rows: pd.DataFrame, span: Span) -> bool:
    hours = (span.end - span.start) // HOUR
    return bool(rows.temperature[span.holds(rows.timestamp)].count() >= _WHOLE_ENOUGH * hours)


class OpenMeteo:
    """Each method gives a table for each place, in order."""

    def __init__(self, options: WeatherServiceOptions, key: str | None) -> None:
        self._options, self._caller = options, Caller("Open-Meteo", options.deadline_seconds, key)
        self._spent: list[tuple[float, float]] = []  # when each request was sent, and its weight

    def forecast(self, points: list[Point], days_back: int, days: int, needed: Span) -> list[pd.DataFrame | None]:
        """The newest run, after hindsight for the days back. None for a place that lacks the `needed` hours."""
        query = {"models": self._options.model, "past_days": days_back, "forecast_days": days}

        def tables(places: list[dict[str, Any]]) -> list[pd.DataFrame | None]:
            whole = [rows if is_whole(rows := _hours(place, 0), needed) else None for place in places]
            if all(rows is None for rows in whole):
                raise ServiceError("sent nulls in place of the coming days' weather", pause=0)
            return whole

        return self._get("api", "forecast", points, query, days_back + days, 0, tables)

    def archive(self, points: list[Point], span: Span) -> list[pd.DataFrame]:
        def tables(places: list[dict[str, Any]]) -> list[pd.DataFrame]:
            found = [_hours(place, 0) for place in places]
            if not all(is_whole(rows, span) for rows in found):
                raise ServiceError(f"sent nulls in place of the weather of {span}", pause=0)
            return [rows[span.holds(rows.timestamp)].assign(issued_at=rows.timestamp + ARCHIVE_LAG) for rows in found]

        query = {"models": "era5", **_dates(span.start, span.end)}
        return self._get("archive-api", "archive", points, query, (span.end - span.start).days + 2, 0, tables)

    def past_forecasts(self, points: list[Point], issued: Span, ages: int) -> list[pd.DataFrame]:
        """The rows that came out within `issued`, each dated by when it was surely out. Those of age 0 are hindsight.

        An age counts back from the time forecast, not from an issue, so each hour of a day has its own date.
        """

        def dated(place: dict[str, Any], age: int) -> pd.DataFrame:
            rows = _hours(place, age)
            rows["issued_at"] = _surely_out(rows.timestamp, age)
            return rows[issued.holds(rows.issued_at)]

        def tables(places: list[dict[str, Any]]) -> list[pd.DataFrame]:
            return [pd.concat(dated(place, age) for age in range(ages + 1)) for place in places]

        first, last = issued.start - _LONGEST_WAIT, issued.end + ages * DAY
        query = {"models": self._options.model, **_dates(first, last)}
        return self._get("previous-runs-api", "forecast", points, query, (last - first).days + 2, ages, tables)

    def _get(
        self,
        host: str,
        path: str,
        points: list[Point],
        query: dict[str, Any],
        days: int,
        ages: int,
        tables: Callable[[list[dict[str, Any]]], list[Any]],
    ) -> list[Any]:
        def checked(reply: Reply) -> list[Any]:
            if len(places := _places(reply)) != len(points):
                raise ValueError("another number of places")
            return tables(places)

        suffixes = ["", *(f"_previous_day{age}" for age in range(1, ages + 1))]
        common = {
            "latitude": ",".join(f"{point.latitude:.4f}" for point in points),
            "longitude": ",".join(f"{point.longitude:.4f}" for point in points),
            "hourly": ",".join(variable + suffix for suffix in suffixes for variable in VARIABLES.values()),
            "timezone": "GMT",
            "wind_speed_unit": "ms",
        }
        if not (key := self._caller.key):
            self._keep_within_free_limits(len(points) * weight(days, ages))
        url = f"{address(host, self._options.url, bool(key))}/v1/{path}"
        return self._caller.get(url, common | query, checked, {"X-Api-Key": key} if key else {})

    def _keep_within_free_limits(self, cost: float) -> None:
        def spent_within(seconds: float) -> float:
            return cost + sum(paid for when, paid in self._spent if when > time.monotonic() - seconds)

        if not self._options.url and spent_within(3600) > _FREE_WEIGHT_AN_HOUR:
            raise ServiceError("Open-Meteo's free limit for one hour is used up")
        if spent_within(60) > _FREE_WEIGHT_A_MINUTE:
            logger.info("Waiting a minute, for Open-Meteo's rate limit")
            clock.sleep(60)
        self._spent.append((time.monotonic(), cost))


def _dates(first: pd.Timestamp, last: pd.Timestamp) -> dict[str, str]:
    return {"start_date": f"{first:%Y-%m-%d}", "end_date": f"{last:%Y-%m-%d}"}
