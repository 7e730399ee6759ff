"""Choose the days to walk, learn the day types from the days before them and lay out the calendar."""

from dataclasses import replace

import pandas as pd

from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.forecasting.window import Window, choose_window, newest_window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.calendar import Calendar, build_calendar
from stlf_pipeline.series.clock import date_of
from stlf_pipeline.series.day_types import WEEKDAYS, DayTypes
from stlf_pipeline.series.grid import LoadGrid


def choose_test_days(job: Job, grid: LoadGrid) -> Window:
    start, end = job.parameters.backtest.start, job.parameters.backtest.end
    # The state in which the backtest ends must not have learned from the day that it is to forecast.
    if end is None and (asked := job.asked_issue()):
        end = date_of(asked - 1)
    with job.naming_the_load_file():
        return replace(choose_window(grid, start, end), refit_days=job.parameters.backtest.refit_days)


def choose_newest_days(job: Job, grid: LoadGrid) -> Window:
    with job.naming_the_load_file():
        return newest_window(grid, job.newest_issue(grid))


def learn_day_types(job: Job, grid: LoadGrid, window: Window) -> tuple[DayTypes, pd.DataFrame]:
    day_types = day_types_at(grid, job.site, job.schedule, window.first_issue)
    pairs = pd.MultiIndex.from_product([WEEKDAYS, WEEKDAYS], names=["weekday", "other"]).to_frame(index=False)
    return day_types, pairs.assign(same_week=day_types.within_week.ravel(), next_week=day_types.across_weeks.ravel())


def classify_days(job: Job, grid: LoadGrid, day_types: DayTypes) -> Calendar:
    return build_calendar(job.site, day_types, grid.first_day, grid.days)
