"""EIA: the hourly demand of US balancing authorities, and their day-ahead forecasts."""

from functools import partial

import pandas as pd

from stlf_pipeline.services.calling import Caller, Reply, ServiceError
from stlf_pipeline.services.clock import DAY, HOUR, Span

NAME, HOST = "EIA", "https://api.eia.gov"
CREDIT = "Load by the U.S. Energy Information Administration (Form EIA-930), https://www.eia.gov"
LONGEST = 90 * DAY  # fits one page, so that no row falls between two
_PAGE = 5000
_TYPES = {"D": "load", "DF": "existing_forecast"}


def parse(reply: Reply, area: str) -> tuple[pd.DataFrame, int]:
    """A page's rows as they came, and how many all pages hold. The rest of the reply echoes the key."""
    response = reply.json()["response"]
    rows = pd.DataFrame(response["data"], columns=["period", "respondent", "type", "value", "value-units"])
    ours = (rows.respondent == area) & rows.type.isin(_TYPES)
    if (ours & rows.value.notna() & (rows["value-units"] != "megawatthours")).any():
        raise ValueError("another unit")
    if len(rows) and rows.value.isna().all():
        raise ServiceError("sent nulls in place of the load", pause=0)
    # A period is named by its end.
    starts = pd.to_datetime(rows.period, format="%Y-%m-%dT%H", utc=True) - HOUR
    values = pd.to_numeric(rows.value).astype(float)
    columns = {column: values.where(ours & (rows.type == kind)) for kind, column in _TYPES.items()}
    return pd.DataFrame({"timestamp": starts, **columns}), int(response["total"])


def fetch(caller: Caller, url: str | None, area: str, span: Span) -> pd.DataFrame:
    if not caller.key:
        raise ServiceError(
            "EIA needs a key, which is free at https://www.eia.gov/opendata: "
            "put `services: {eia: YOUR_KEY}` in conf/local/credentials.yml"
        )
    query = {
        "api_key": caller.key,
        "frequency": "hourly",
        "data[0]": "value",
        "facets[respondent][]": area,
        "facets[type][]": list(_TYPES),
        "start": f"{span.start + HOUR:%Y-%m-%dT%H}",
        "end": f"{span.end:%Y-%m-%dT%H}",
        "sort[0][column]": "period",
        "sort[0][direction]": "asc",
        "length": _PAGE,
    }
    address = f"{url or HOST}/v2/electricity/rto/region-data/data/"
    rows, total = caller.get(address, query | {"offset": 0}, partial(parse, area=area))
    while len(rows) < total:
        page, total = caller.get(address, query | {"offset": len(rows)}, partial(parse, area=area))
        if page.empty:
            raise ServiceError(f"EIA sent {len(rows)} of {total} rows", pause=0)
        rows = pd.concat([rows, page])
    return rows.groupby("timestamp").last().dropna(how="all").reset_index().assign(minutes=60)


# One request brings the load and the operator's forecast.
REQUESTS = {"load": fetch}
