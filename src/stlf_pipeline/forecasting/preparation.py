"""A series' data, and the day types learned from it."""

from dataclasses import dataclass, replace

import numpy as np

from stlf_pipeline.forecasting.publishing.bundle import Recipe
from stlf_pipeline.series.calendar import holiday_flags, usual_rest_days
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.day_types import DayTypes, learn_day_types
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import WeatherGrid
from stlf_pipeline.series.weather.correction import as_issued


@dataclass(frozen=True)
class SeriesData:
    site: Site
    grid: LoadGrid
    weather: WeatherGrid

    def seen_by(self, recipe: Recipe) -> "SeriesData":
        return self if recipe.corrects_weather else replace(self, weather=as_issued(self.weather))


def day_types_at(grid: LoadGrid, site: Site, schedule: Schedule, issue: int) -> DayTypes:
    """The day types, from the whole days that `issue` knows."""
    days = ((issue - grid.first_day) * HOURS - schedule.gap_hours()) // HOURS
    load = grid.hourly
    if grid.daily_only:
        load = (grid.peak if np.isfinite(grid.peak[:days]).any() else grid.energy)[:, None].repeat(HOURS, axis=1)
    return learn_day_types(
        load[:days], grid.first_day, holiday_flags(site, grid.first_day, days), usual_rest_days(site)
    )
