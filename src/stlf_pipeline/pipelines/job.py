"""What a task is told about the series that it works on."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Recipe
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.reading.formats.remote import locate
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import WeatherGrid

# The groups of parameters that a node must ask for, to use `Job.site` and `Job.recipe`.
SITE = ("site", "series")
RECIPE = (*SITE, "load", "weather", "models", "ensemble", "peak")


@dataclass(frozen=True)
class Job:
    series_id: str
    parameters: Parameters  # only the groups that the node asked for
    warnings: list[str] = field(default_factory=list)  # logged by the node, since a task may run on another machine

    @property
    def site(self) -> Site:
        return self.parameters.site_of(self.series_id)

    @property
    def schedule(self) -> Schedule:
        return self.parameters.schedule

    def asked_issue(self) -> int | None:
        """The issue that `forecast.date` names; None for `latest`."""
        date = self.parameters.forecast.date
        if date == "tomorrow":
            return self.schedule.tomorrow(dt.datetime.now(ZoneInfo(self.site.timezone)))
        return day_number(date) if isinstance(date, dt.date) else None

    def newest_issue(self, grid: LoadGrid) -> int:
        """The newest issue that a model may learn from: neither past the load, nor past `forecast.date`."""
        return min(grid.latest_issue, self.asked_issue() or grid.latest_issue)

    def hourly_models(self, resumed: Resumed | None) -> list[str]:
        return list(resumed.bundle.recipe.hourly) if resumed else self.parameters.models.enabled

    def daily_models(self, resumed: Resumed | None) -> list[str]:
        return list(resumed.bundle.recipe.daily) if resumed else self.parameters.peak.models

    def data(self, grid: LoadGrid, weather: WeatherGrid) -> SeriesData:
        return SeriesData(self.site, grid, weather)

    def recipe(self, grid: LoadGrid, weather: WeatherGrid) -> Recipe:
        return self.parameters.recipe(self.series_id, weather.columns, grid.daily_only).with_drivers(weather.drivers)

    @contextlib.contextmanager
    def naming_the_load_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            path = self.parameters.load.path and str(locate(self.parameters.load.path))  # without a URL's password
            raise InputError(f"{path}: {error}" if path and path not in str(error) else str(error)) from None
