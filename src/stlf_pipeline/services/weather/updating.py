"""Ask for the weather that the store lacks: today's forecast first, then the history."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import MOST_DAYS_LATE
from stlf_pipeline.services import clock
from stlf_pipeline.services.calling import ServiceError
from stlf_pipeline.services.clock import DAY, HOUR, YEAR, Span
from stlf_pipeline.services.options import Point, WeatherServiceOptions
from stlf_pipeline.services.store import Shelf
from stlf_pipeline.services.weather import met_norway, open_meteo

logger = logging.getLogger(__name__)
ARCHIVE, PAST_FORECASTS = "open_meteo_archive", "open_meteo_past_forecasts"
SERVES_FOR = 12 * HOUR
_FRESH_FOR = HOUR
_SPARE_DAYS = 6  # past the last lead day, so that a stored forecast outlasts an outage
_NEEDED_AHEAD = 2 * DAY  # a reply without these hours is a failure
_DAILY = 30 * HOUR  # runs that are no further apart leave no issue without a forecast of its own
_KEYS = ["timestamp", "issued_at"]


@dataclass(frozen=True)
class Need:
    load: Span  # from the first reading to the newest, or to the issue time
    issue_hour: int
    days: int  # the last lead day

    @property
    def span(self) -> Span:
        return Span(self.load.start.floor("D") - DAY, self.load.end.ceil("D") + (self.days + _SPARE_DAYS) * DAY)


class Update:
    """One run's requests. `troubles` says for each place what it could not get."""

    def __init__(self, shelves: dict[Point, Shelf], options: WeatherServiceOptions, need: Need, key: str | None):
        self._shelves, self._options, self._need = shelves, options, need
        self._client, self._began = open_meteo.OpenMeteo(options, key), clock.now()
        self._is_live = need.load.end > self._began - MOST_DAYS_LATE * DAY
        self._days = min(open_meteo.MOST_DAYS_AHEAD, need.days + _SPARE_DAYS)
        self._coming = Span(self._began, self._began + _NEEDED_AHEAD)
        self.troubles: dict[Point, list[str]] = defaultdict(list)

    def run(self) -> None:
        answers = not self._is_live or self._fetch_forecasts()
        failed = set(self.troubles)
        if self._options.has_history:
            self._count_today_as_seen()
        # A service that has just failed is not waited for a second time.
        if self._options.has_history and answers:
            self._fetch_past_forecasts()
            failed |= self._fetch_archive()
        for point, shelf in self._shelves.items():
            if point not in failed and answers and not shelf.notes().get("first_fetch_done"):
                shelf.note(first_fetch_done=True)
            if point in self.troubles or shelf.notes().get("troubles"):
                shelf.note(troubles=self.troubles.get(point), failed_at=self._began)

    def _fetch_forecasts(self) -> bool:
        """Returns whether the service answered."""
        due, cause = [point for point, shelf in self._shelves.items() if self._is_due(shelf)], None
        try:
            (self._ask_open_meteo if self._options.service == "open_meteo" else self._ask_met_norway)(due)
        except ServiceError as error:
            cause = str(error)
        for point in due:
            if (asked := self._shelves[point].time_noted("asked_at")) is None or asked < self._began:
                newest = self._shelves[point].time_noted("fetched_at")
                stand_in = f", so the forecast fetched at {newest:%Y-%m-%d %H:%M} UTC stands in" if newest else ""
                self.troubles[point].append((cause or f"Open-Meteo sent nulls for {point}") + stand_in)
        return cause is None

    def _is_due(self, shelf: Shelf) -> bool:
        asked, notes = shelf.time_noted("asked_at"), shelf.notes()
        if asked is None or not self._has_last_forecast(shelf) or notes["days"] < self._days:
            return True
        expires = min(shelf.time_noted("expires") or asked, asked + SERVES_FOR)
        return not asked <= self._began < max(asked + _FRESH_FOR, expires)

    def _has_last_forecast(self, shelf: Shelf) -> bool:
        name = shelf.notes().get("newest_table", "")
        return name.startswith(self._options.service) and bool(shelf.names(name))

    def _ask_open_meteo(self, points: list[Point]) -> None:
        # The days since the last forecast, or those that the archive does not have yet.
        since = [
            self._shelves[point].time_noted("fetched_at") or self._began - open_meteo.ARCHIVE_LAG for point in points
        ]
        days_back = min(open_meteo.MOST_DAYS_BACK, max(0, (self._began - min(since, default=self._began)).days) + 2)
        size = open_meteo.places_at_once(days_back + self._days)
        for batch in (points[first : first + size] for first in range(0, len(points), size)):
            for point, rows in zip(
                batch, self._client.forecast(batch, days_back, self._days, self._coming), strict=True
            ):
                if rows is not None:
                    self._keep_forecast(point, rows, list(open_meteo.VARIABLES), expires=None, last_modified=None)

    def _ask_met_norway(self, points: list[Point]) -> None:
        for point in points:
            shelf = self._shelves[point]
            last_modified = shelf.notes().get("last_modified") if self._has_last_forecast(shelf) else None
            answer = met_norway.forecast(self._options, point, self._coming, last_modified)
            if answer.rows is None:
                shelf.note(asked_at=clock.now(), expires=answer.expires, days=self._days)
            else:
                caching = {"expires": answer.expires, "last_modified": answer.last_modified}
                self._keep_forecast(point, answer.rows, list(met_norway.VARIABLES), **caching)

    def _keep_forecast(self, point: Point, rows: pd.DataFrame, columns: list[str], **caching: object) -> None:
        shelf, now = self._shelves[point], clock.now()
        name = f"{self._options.service}_forecasts_{now:%Y-%m}"
        serves = pd.Series(pd.NaT, rows.index, "datetime64[us, UTC]")
        shelf.add(name, rows.assign(issued_at=now, fetched_at=now, serves=serves), ["fetched_at", "timestamp"], "last")
        first = shelf.time_noted("first_fetched_at") or now
        shelf.note(newest_table=name, first_fetched_at=first, fetched_at=now, asked_at=now, days=self._days, **caching)
        if lacking := [name for name in columns if rows[name][self._coming.holds(rows.timestamp)].isna().all()]:
            logger.warning("The weather forecast for %s has no %s", point, ", ".join(lacking))

    def _count_today_as_seen(self) -> None:
        """What a daily job had is the record of its day, even in an outage: no past forecast is added to it later."""
        for shelf in self._shelves.values():
            seen = shelf.covered(PAST_FORECASTS)
            if self._is_live and seen and self._began - _DAILY <= seen.end < self._began:
                shelf.note(**{PAST_FORECASTS: Span(seen.start, self._began)})

    def _fetch_past_forecasts(self) -> None:
        # The last hour of the last lead day, on a day of 25 hours.
        ages = open_meteo.ages_for(HOURS - self._need.issue_hour + HOURS * self._need.days)
        for shelf in self._shelves.values():
            if shelf.notes().get("ages", 0) < ages:
                shelf.note(**{"ages": ages, PAST_FORECASTS: None})
        start, end = self._need.span
        end = self._began if self._is_live else min(end, self._began)
        wanted = Span(max(start - ages * DAY, open_meteo.PAST_FORECASTS_START), end)

        def keep(shelf: Shelf, span: Span, rows: pd.DataFrame) -> None:
            if rows.empty and span.end > open_meteo.PAST_FORECASTS_EXPECTED:
                raise ServiceError(f"Open-Meteo sent nulls in place of the forecasts of {span}")
            # Where the record has not begun, no earlier year is asked for.
            shelf.extend(PAST_FORECASTS, Span(wanted.start, span.end) if rows.empty else span, rows, _KEYS, "first")

        ask = partial(self._client.past_forecasts, ages=ages)
        self._fetch_history(
            PAST_FORECASTS, "past weather forecasts", dict.fromkeys(self._shelves, wanted), ages, ask, keep
        )

    def _fetch_archive(self) -> set[Point]:
        def wanted(shelf: Shelf) -> Span:
            # From the first forecast on, each brings the days before it along.
            newest = (shelf.time_noted("first_fetched_at") or self._began).floor("D") - open_meteo.ARCHIVE_LAG
            return Span(max(self._need.span.start, open_meteo.ARCHIVE_START), min(self._need.span.end, newest))

        def keep(shelf: Shelf, span: Span, rows: pd.DataFrame) -> None:
            shelf.extend(ARCHIVE, span, rows, _KEYS, "first")

        spans = {point: wanted(shelf) for point, shelf in self._shelves.items()}
        return self._fetch_history(ARCHIVE, "past weather", spans, 0, self._client.archive, keep)

    def _fetch_history(
        self,
        name: str,
        title: str,
        wanted: dict[Point, Span],
        ages: int,
        ask: Callable[[list[Point], Span], list[pd.DataFrame]],
        keep: Callable[[Shelf, Span, pd.DataFrame], None],
    ) -> set[Point]:
        """A year at a time, for all places that lack the same year together. Returns the places left unfinished."""
        missing = {point: self._shelves[point].next_missing(name, span, YEAR) for point, span in wanted.items()}
        while waiting := {point: span for point, span in missing.items() if span}:
            span = max(waiting.values())
            size = open_meteo.places_at_once((span.end - span.start).days + ages + 2, ages)
            batch = [point for point in waiting if waiting[point] == span][:size]
            logger.info("Fetching %s: %s, for %d of %d places", title, span, len(batch), len(wanted))
            try:
                for point, rows in zip(batch, ask(batch, span), strict=True):
                    keep(self._shelves[point], span, rows.assign(fetched_at=clock.now()))
                    missing[point] = self._shelves[point].next_missing(name, wanted[point], YEAR)
            except ServiceError as error:
                advice = "The next run goes on from there; to do without, set weather.fetch_history to false"
                for point in waiting:
                    self.troubles[point].append(f"{error}, so some {title} could not be fetched. {advice}")
                return set(waiting)
        return set()


def failure_of(shelf: Shelf) -> list[str]:
    """What went wrong at the last try, if that was within the hour."""
    failed = shelf.time_noted("failed_at")
    return shelf.notes()["troubles"] or [] if failed and failed <= clock.now() < failed + _FRESH_FOR else []


def serve(shelf: Shelf, issue_time: pd.Timestamp) -> None:
    """Let the newest forecast count as known at the daily job's issue time, once for each issue."""
    now, served = clock.now(), shelf.time_noted("served")
    fetched, asked = shelf.time_noted("fetched_at"), shelf.time_noted("asked_at")
    is_open = issue_time <= now <= issue_time + SERVES_FOR and not (served and served >= issue_time)
    if fetched is None or asked is None or not is_open:
        return
    if fetched > issue_time and (table := shelf.read(name := shelf.notes()["newest_table"])) is not None:
        table.loc[(table.fetched_at == fetched) & table.serves.isna(), ["issued_at", "serves"]] = issue_time
        shelf.write(name, table)
    # After an outage the issue stays open, so that running the job again can still better it.
    if asked > min(issue_time, now - _FRESH_FOR):
        shelf.note(served=issue_time)
