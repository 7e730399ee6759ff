"""Put load, weather and calendar side by side, then make the expected load and the lags."""

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.features.adaptive.lag_features import LagFeatures, build_lag_features
from stlf_pipeline.features.daily.known import DailyFeatures, build_daily_features
from stlf_pipeline.features.known import Features, build_features
from stlf_pipeline.forecasting import first_stage
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.level import level_at
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.registry import LAG_READERS
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level
from stlf_pipeline.series.weather import WeatherGrid
from stlf_pipeline.series.weather.hindsight import with_hindsight


def follow_level(
    job: Job, grid: LoadGrid, weather: WeatherGrid, calendar: Calendar, window: Window, resumed: Resumed | None = None
) -> Level | None:
    """Lasting steps, declared or found. A series that has none is left out."""
    _check(grid, weather, calendar, resumed)
    memory = resumed.bundle.level if resumed else None
    level = level_at(job.data(grid, weather), calendar, window.first_issue, window.end, memory)
    job.warnings.extend(level.warnings if level else [])
    return level


def lag_hours(
    job: Job,
    grid: LoadGrid,
    weather: WeatherGrid,
    calendar: Calendar,
    level: Level | None,
    window: Window,
    resumed: Resumed | None = None,
) -> Features | None:
    _check(grid, weather, calendar, resumed)
    if grid.daily_only:
        job.warnings.extend(
            [] if resumed else ["the load has one value a day, so only peaks and energies are forecast"]
        )
        return None
    weather = weather if resumed else with_hindsight(weather, job.schedule, window.start)
    return build_features(grid, weather, calendar, job.schedule, level)


def lag_days(
    job: Job,
    grid: LoadGrid,
    weather: WeatherGrid,
    calendar: Calendar,
    level: Level | None,
    window: Window,
    resumed: Resumed | None = None,
) -> DailyFeatures | None:
    _check(grid, weather, calendar, resumed)
    if not job.daily_models(resumed):
        return None
    days = resumed.bundle.recipe.peak_days if resumed else job.parameters.peak.days
    weather = weather if resumed else with_hindsight(weather, job.schedule, window.start)
    return build_daily_features(grid, weather, calendar, job.schedule, days, level)


def expect_load(
    job: Job, features: Features, window: Window, resumed: Resumed | None = None, fitted: ExpectedLoad | None = None
) -> ExpectedLoad | None:
    """The load that weather and calendar alone suggest, learned day by day."""
    if not any(name in LAG_READERS for name in job.hourly_models(resumed)):
        return None
    expected, failure = first_stage.expect_load(fitted, features, window.first_issue, window.end, window.refits)
    job.warnings.extend(filter(None, [failure]))
    return expected


def lag_load(job: Job, features: Features, expected: ExpectedLoad, window: Window) -> LagFeatures | None:
    """For each day and lead, the load that was known by then, beside what had been expected of it."""
    # Without steps it is the stored one, which failed to go on.
    return None if expected.steps is None else build_lag_features(features, expected, window.first_issue)


def _check(grid: LoadGrid, weather: WeatherGrid, calendar: Calendar, resumed: Resumed | None) -> None:
    if weather.problems and not resumed:
        raise InputError(weather.problems[0])
    if len(calendar.weekday) != grid.days:
        raise InputError("the calendar was made for other data: run the pipeline day_types again")
