"""The short way from made-up load to a daily model's inputs."""

import numpy as np
from support.synthetic import BERLIN, DAY_AHEAD, prepare

from stlf_pipeline.features.daily.known import build_daily_features
from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.series.calendar import build_calendar
from stlf_pipeline.series.grid import build_grid
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import build_weather


def prepare_daily(table, schedule=DAY_AHEAD, days=1, **options):
    """The grid and the daily features of interval data."""
    grid, features = prepare(table, schedule=schedule, **options)
    return grid, build_daily_features(grid, features.weather, features.calendar, schedule, days)


def peaks_alone(table, days=1):
    """The daily features of a file that holds only the peak of each of `table`'s days, with no weather."""
    peaks = table.groupby(table.timestamp.dt.tz_convert(BERLIN.timezone).dt.date).agg(
        {"timestamp": "min", "load": "max"}
    )
    grid = build_grid(Readings("load", peaks.reset_index(drop=True).assign(minutes=1440)), BERLIN.timezone, DAY_AHEAD)
    weather = build_weather(None, grid.first_day, grid.days, BERLIN.timezone, DAY_AHEAD, days)
    calendar = build_calendar(
        BERLIN, day_types_at(grid, BERLIN, DAY_AHEAD, grid.first_day + 21), grid.first_day, grid.days
    )
    return build_daily_features(grid, weather, calendar, DAY_AHEAD, days)


def week_old_curves(grid, schedule, first_row, issues):
    """An honest hourly forecast [issues, leads, 24] for leads of a few days: the same hour a week earlier."""
    rows = first_row + np.arange(issues)[:, None] - 1 + np.array(schedule.leads)
    return grid.hourly[rows - 7]


def outcomes(features, first_row, issues):
    """What came of each issue's lead days, [issues, days, targets]."""
    return features.actual[first_row + np.arange(issues)[:, None] + np.arange(features.days)]
