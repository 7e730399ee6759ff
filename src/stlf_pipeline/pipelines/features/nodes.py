"""Lagged load, weather and calendar inputs."""

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.daily.known import DailyFeatures, build_daily_features
from stlf_pipeline.features.known import Features, build_features
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.weather import WeatherGrid


def lag_hours(job: Job, grid: LoadGrid, weather: WeatherGrid, calendar: Calendar) -> Features | None:
    _check(grid, weather, calendar)
    if grid.daily_only:
        job.warnings.append("the load has one value a day, so only peaks and energies are forecast")
        return None
    return build_features(grid, weather, calendar, job.schedule)


def lag_days(job: Job, grid: LoadGrid, weather: WeatherGrid, calendar: Calendar) -> DailyFeatures:
    _check(grid, weather, calendar)
    return build_daily_features(grid, weather, calendar, job.schedule, job.parameters.peak.days)


def _check(grid: LoadGrid, weather: WeatherGrid, calendar: Calendar) -> None:
    if weather.problem:
        raise InputError(weather.problem)
    if len(calendar.weekday) != grid.days:
        raise InputError("the calendar was made for other data: run the pipeline day_types again")
