"""The weather of a workspace's places: brought up to date for all together, then read for each series."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from stlf_pipeline.series.faults import runs
from stlf_pipeline.series.readings import Finding, Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.services import clock
from stlf_pipeline.services.calling import ServiceError
from stlf_pipeline.services.findings import HINDSIGHT, credit, outage
from stlf_pipeline.services.options import Place, Point, WeatherServiceOptions
from stlf_pipeline.services.store import Shelf, sole_writer
from stlf_pipeline.services.weather import assembly, met_norway, open_meteo, own_file
from stlf_pipeline.services.weather.updating import ARCHIVE, Need, Update, failure_of, serve

logger = logging.getLogger(__name__)
_CREDITS = {"open_meteo": open_meteo.CREDIT, "met_norway": met_norway.CREDIT}
_CHANGES = "put on hourly rows, and averaged where there are several places"
_BRIEF_WAIT_SECONDS = 5  # enough for another job's request of the day


@dataclass(frozen=True)
class WeatherService:
    folder: Path
    keys: Mapping[str, str] = field(default_factory=dict, repr=False)
    serves_issue: bool = False  # in the daily job alone: the newest forecast counts for the issue that it makes
    is_frequent: bool = False  # in the intraday job, which sits out neither an outage nor another job's long fetch

    def update(
        self, options: WeatherServiceOptions, issue_times: Mapping[Point, set[pd.Timestamp]], need: Need
    ) -> "StoredWeather":
        """Fetch what is new for each point. Its `issue_times` are those of the series that use it."""
        shelves = {point: Shelf(self.folder / str(point).replace(",", "_")) for point in issue_times}
        try:
            with sole_writer(self.folder, _BRIEF_WAIT_SECONDS if self.is_frequent else options.deadline_seconds):
                resting = {
                    point: told for point in shelves if self.is_frequent and (told := failure_of(shelves[point]))
                }
                due = {point: shelf for point, shelf in shelves.items() if point not in resting}
                update = Update(due, options, need, self.keys.get("open_meteo"))
                update.run()
                for point, shelf in shelves.items() if self.serves_issue else ():
                    for issue_time in sorted(issue_times[point]):
                        serve(shelf, issue_time)
            troubles = resting | update.troubles
        except ServiceError as error:
            troubles = {point: [f"{error}, so what is stored stands in"] for point in shelves}
        begun = [point for point in troubles if shelves[point].notes().get("first_fetch_done")]
        for trouble in dict.fromkeys(trouble for point in begun for trouble in troubles[point]):
            logger.warning("%s", trouble)
        return StoredWeather(shelves, options, need, troubles)


@dataclass(frozen=True)
class StoredWeather:
    shelves: dict[Point, Shelf]
    options: WeatherServiceOptions
    need: Need
    troubles: dict[Point, list[str]]

    def readings(self, places: list[Place], timezone: str, own: Readings | None = None) -> Readings:
        """The weighted mean of the places, under the user's `own` weather. Raises if a place was never fetched."""
        shelves = [self.shelves[place.point] for place in places]
        troubles = list(dict.fromkeys(text for place in places for text in self.troubles.get(place.point, [])))
        if troubles and not all(shelf.notes().get("first_fetch_done") for shelf in shelves):
            raise ServiceError(f"the first fetch of the weather is not complete: {troubles[-1]}")
        own_rows, unmatched = own_file.in_service_terms(own) if own else (None, [])
        columns, schedule = self._columns(shelves, own_rows), Schedule(self.need.issue_hour)
        each = [assembly.place_rows(shelf, self.need.span, columns, schedule, timezone) for shelf in shelves]
        rows = assembly.weighted_mean(each, [place.weight for place in places])
        stood_in = [assembly.stand_in_times(one) for one in each]
        findings = [outage("weather", trouble) for trouble in troubles]
        if own and own_rows is not None:
            if unused := [*unmatched, *own_rows.columns.difference(columns)]:
                logger.info("Left out of the weather file, as the service does not forecast them: %s", unused)
            for column, ratio in own_file.on_another_scale(own_rows, rows).items():
                logger.warning(
                    "The weather file's %s is left out: it is %.2g times the service's, as in another unit",
                    column,
                    ratio,
                )
                own_rows = own_rows.drop(columns=column)
            rows = own_file.laid_over(own_rows[own_rows.columns.intersection(columns)], rows)
            stood_in.append(assembly.stand_in_times(own_rows))
            # The file's gaps are filled now.
            findings += [
                finding for finding in own.findings if finding.finding != "gap" or not self.options.has_history
            ]
        table = rows.dropna(how="all").reset_index().assign(minutes=60)[["timestamp", "minutes", *columns, "issued_at"]]
        used = [text for name, text in _CREDITS.items() if any(shelf.names(f"{name}_*") for shelf in shelves)]
        findings += [credit("weather", text, table.timestamp, _CHANGES) for text in used]
        findings += _hindsight_findings(stood_in[0].append(stood_in[1:]).unique().sort_values(), timezone)
        notes = [f"Fetched for {'; '.join(place.name or str(place.point) for place in places)}."]
        return Readings(None, table, findings, notes, ["temperature"])

    def _columns(self, shelves: list[Shelf], own: pd.DataFrame | None) -> list[str]:
        """Those that the service forecasts, and that have a history to be learned from."""
        forecast = list(open_meteo.VARIABLES if self.options.service == "open_meteo" else met_norway.VARIABLES)
        if own is None or self.options.has_history or all(shelf.names(ARCHIVE) for shelf in shelves):
            return forecast
        return [column for column in forecast if column in own]


def _hindsight_findings(times: pd.DatetimeIndex, timezone: str) -> list[Finding]:
    """One for each run of days with such hours. A file's rows for hours still to come are no hindsight."""
    times = times[times < clock.now()]
    days = assembly.local_days(times, timezone)
    if not len(days):
        return []
    concerned = np.zeros(days[-1] - days[0] + 1, bool)
    concerned[days - days[0]] = True
    stretches = [times[(days >= days[0] + first) & (days < days[0] + stop)] for first, stop in runs(concerned)]
    detail, treatment = "There is no weather forecast from the day before.", "the weather that came stands in"
    return [Finding("weather", HINDSIGHT, one[0], one[-1], len(one), detail, treatment) for one in stretches]
