"""A public load: brought up to date in the store, then read with the operator's forecast beside it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stlf_pipeline.series.readings import Readings
from stlf_pipeline.services import clock
from stlf_pipeline.services.calling import Caller, ServiceError
from stlf_pipeline.services.clock import DAY, HOUR, Span
from stlf_pipeline.services.findings import credit, outage
from stlf_pipeline.services.load import eia, energy_charts
from stlf_pipeline.services.options import LoadServiceOptions
from stlf_pipeline.services.store import Shelf, sole_writer

logger = logging.getLogger(__name__)
_CLIENTS = {"energy_charts": energy_charts, "eia": eia}
_LOAD, _EXISTING = "load", "existing_forecast"
_REVISED_FOR = 3 * DAY  # readings this new are asked for again
_AWAITED_FOR = 30 * DAY  # and so are those that the service has not published yet
_FORECAST_REACH = 2 * DAY
_SLOT = pd.Timedelta(minutes=5)  # divides every step


@dataclass(frozen=True)
class LoadService:
    folder: Path
    keys: Mapping[str, str] = field(default_factory=dict, repr=False)

    def readings(self, options: LoadServiceOptions) -> Readings:
        """Raises if the service fails before the first fetch is done. After it, what is stored stands in."""
        source, _, area = (options.public or "").partition(":")
        client, shelf = _CLIENTS[source], Shelf(self.folder / f"{source}_{area}")
        caller, troubles = Caller(client.NAME, options.deadline_seconds, self.keys.get(source)), []
        try:
            with sole_writer(self.folder, options.deadline_seconds):
                for table, fetch in client.REQUESTS.items():
                    _update(shelf, table, partial(fetch, caller, options.url, area), client.LONGEST, options)
                    shelf.note(first_fetch_done=True)
        except ServiceError as error:
            if not (shelf.notes().get("first_fetch_done") and shelf.names(_LOAD)):
                raise ServiceError(f"the first fetch of {options.public} is not complete: {error}") from None
            troubles = [f"{error}, so what is stored of {options.public} stands in"]
            logger.warning("%s", troubles[0])
        if (load := shelf.read(_LOAD)) is None:
            raise ServiceError(f"the stored load of {options.public} was damaged: run again to fetch it anew")
        rows = _with_existing(load[load.load.notna()], load if _EXISTING in load else shelf.read(_EXISTING))
        findings = [credit("load", client.CREDIT, rows.timestamp[rows.load.notna()], "faulty readings are masked")]
        # Like masked readings, an outage carries the load's end to the present: the latest issue is still today's.
        findings += [outage("load", trouble) for trouble in troubles]
        return Readings("load", rows, findings, [f"Fetched from {client.NAME} for {area}."])


def _update(
    shelf: Shelf, table: str, fetch: Callable[[Span], pd.DataFrame], longest: pd.Timedelta, options: LoadServiceOptions
) -> None:
    """Only settled hours are noted as covered, so the request that reaches them runs on to the present."""
    now, covered = clock.now(), shelf.covered(table)
    first_fetch = shelf.time_noted("first_fetched_at") or now
    settled = max(now.floor("h") - _REVISED_FOR, covered.end) if covered else now.floor("h") - _REVISED_FOR
    wanted = Span((first_fetch - options.years * clock.YEAR).floor("D"), settled)
    # The day-ahead forecast changes once a day.
    is_fresh = table == _EXISTING and covered is not None and covered.end == settled
    while span := shelf.next_missing(table, wanted, longest) or (None if is_fresh else Span(settled, settled)):
        asked = span
        if span.end == settled:
            newest = shelf.time_noted(f"newest_{table}") or settled
            asked = Span(
                min(span.start, max(newest.floor("h"), now.floor("h") - _AWAITED_FOR)), now.floor("h") + _FORECAST_REACH
            )
        if asked.end - asked.start > _AWAITED_FOR:
            logger.info("Fetching the %s of %s: %s", table.replace("_", " "), options.public, asked)
        rows = fetch(asked)
        if span.end == settled:
            if table == _LOAD and rows.load.isna().all():
                raise ServiceError(f"the service has no load for {options.public}, {asked}")
            newest = rows.timestamp[rows[table].notna()].max()
            shelf.note(**{f"newest_{table}": newest if pd.notna(newest) else None}, first_fetched_at=first_fetch)
            is_fresh = True
        shelf.extend(table, span, rows.assign(issued_at=now), ["timestamp"], "last")


def _with_existing(load: pd.DataFrame, existing: pd.DataFrame | None) -> pd.DataFrame:
    """The operator's forecast has its own step. It is averaged to the load's, and runs on past its end."""
    load = load[["timestamp", "minutes", _LOAD]].reset_index(drop=True)
    if existing is None or (existing := existing[existing[_EXISTING].notna()]).empty:
        return load
    step = pd.Timedelta(minutes=int(load.minutes.iloc[-1]))
    ahead = pd.date_range(load.timestamp.iloc[-1] + step, existing.timestamp.max() + HOUR, freq=step, unit="us")
    rows = pd.concat([load, pd.DataFrame({"timestamp": ahead, "minutes": load.minutes.iloc[-1]})], ignore_index=True)
    (source, slots), (target, wanted) = _slots(existing), _slots(rows)
    forecast = pd.Series(existing[_EXISTING].to_numpy()[source], slots).groupby(level=0).last()
    rows[_EXISTING] = forecast.reindex(wanted).groupby(target).mean()
    return rows.dropna(subset=[_LOAD, _EXISTING], how="all").reset_index(drop=True)


def _slots(rows: pd.DataFrame) -> tuple[np.ndarray, pd.DatetimeIndex]:
    return clock.split_intervals(pd.DatetimeIndex(rows.timestamp), rows.minutes.to_numpy(), _SLOT)
