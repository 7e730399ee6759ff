"""Energy-Charts: the load of European countries, and their operators' day-ahead forecasts."""

import logging
from typing import Any

import httpx
import pandas as pd

from stlf_pipeline.services.calling import Caller, Reply, ServiceError
from stlf_pipeline.services.clock import YEAR, Span

logger = logging.getLogger(__name__)
NAME, HOST = "Energy-Charts", "https://api.energy-charts.info"
CREDIT = (
    "Load by Energy-Charts (Fraunhofer ISE), https://energy-charts.info, "
    "under CC BY 4.0, https://creativecommons.org/licenses/by/4.0"
)
LONGEST = YEAR  # few requests, as the limit may be as low as two a minute
_LONGEST_STEP = 60


def parse(reply: Reply) -> pd.DataFrame:
    """Rows of `load`, or of `existing_forecast` from the reply with forecasts, by their interval's start."""
    body = reply.json()
    if body.get("deprecated"):
        logger.warning("Energy-Charts is retiring this version of its service: upgrade stlf-pipeline")
    if "forecast_values" in body:
        return _rows(body["unix_seconds"], "existing_forecast", body["forecast_values"])
    loads = [kind["data"] for kind in body["production_types"] or [] if kind["name"] == "Load"]
    return _rows(body["unix_seconds"], "load", loads[0] if loads else None)


def _rows(seconds: list[int] | None, column: str, values: list[Any] | None) -> pd.DataFrame:
    starts = pd.Series(seconds or [], dtype="int64")
    # A country's step can change along the way. A longer one than an hour is a gap.
    steps = (starts.diff().shift(-1) // 60).where(lambda step: step.between(1, _LONGEST_STEP))
    rows = pd.DataFrame(
        {
            "timestamp": pd.to_datetime(starts, unit="s", utc=True),
            "minutes": steps.ffill().bfill().fillna(_LONGEST_STEP).astype(int),
        }
    )
    rows[column] = pd.Series(values or [None] * len(rows), rows.index, float)
    return rows.dropna()


def fetch_load(caller: Caller, url: str | None, area: str, span: Span) -> pd.DataFrame:
    return _fetch(caller, f"{url or HOST}/public_power", {"country": area}, "load", span)


def fetch_forecast(caller: Caller, url: str | None, area: str, span: Span) -> pd.DataFrame:
    query = {"country": area, "production_type": "load", "forecast_type": "day-ahead"}
    return _fetch(caller, f"{url or HOST}/public_power_forecast", query, "existing_forecast", span)


def _fetch(caller: Caller, url: str, query: dict[str, str], column: str, span: Span) -> pd.DataFrame:
    """No rows, if the service says that it has none."""

    def rows(reply: Reply) -> pd.DataFrame:
        if (found := parse(reply))[column].empty:
            # The operator's forecast is not worth waiting for.
            raise ServiceError(
                f"sent nulls for the {column.replace('_', ' ')} of {span}", 0 if column == "load" else None
            )
        return found

    times = {"start": f"{span.start:%Y-%m-%dT%H:%MZ}", "end": f"{span.end:%Y-%m-%dT%H:%MZ}"}
    try:
        return caller.get(url, query | times, rows)
    except ServiceError as error:
        if error.status != httpx.codes.NOT_FOUND:
            raise
        return _rows(None, column, None)


# The request that fills each table of the store.
REQUESTS = {"load": fetch_load, "existing_forecast": fetch_forecast}
