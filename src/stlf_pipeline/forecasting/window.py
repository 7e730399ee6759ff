"""Which days a backtest fits on, warms up on and is scored on."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.clock import date_of, day_number
from stlf_pipeline.series.grid import LoadGrid

LEAST_DAYS_BEFORE_TEST = 28
_LEAST_DAYS_READ = 14  # of those: two stray rows must not pass for the months between them
_LONGEST_TEST = 365
_LONGEST_WARM_UP = 56


@dataclass(frozen=True)
class Window:
    """Issues, as day numbers. Between `first_issue` and `start` the ensemble warms up, out of sample but unscored."""

    first_issue: int  # models are fitted on what this issue knows
    start: int
    end: int
    refit_days: int | None = None

    @property
    def issues(self) -> int:
        return self.end + 1 - self.first_issue

    @property
    def refits(self) -> range:
        return range(self.start, self.end + 1, self.refit_days) if self.refit_days else range(0)


def choose_window(grid: LoadGrid, start: dt.date | None = None, end: dt.date | None = None) -> Window:
    span = f"the load runs from {date_of(grid.first_day)} to {date_of(grid.last_day)}"
    last = min(grid.last_day, day_number(end)) if end else grid.last_day
    earliest = _earliest_issue(grid)
    if grid.last_day < earliest:
        raise InputError(
            f"too little history: {span}{_few_read(grid)}, and more than {LEAST_DAYS_BEFORE_TEST} days are needed"
        )
    first = (
        day_number(start) if start else max(earliest, last + 1 - min(_LONGEST_TEST, (last + 1 - grid.first_day) // 3))
    )
    if first < earliest:
        raise InputError(
            f"backtest.start {start} leaves too little to learn from: {span}; use {date_of(earliest)} or later"
        )
    if first > last:
        raise InputError(f"backtest.start and backtest.end leave no test day: {span}")
    return _with_warm_up(grid, first, last)


def newest_window(grid: LoadGrid, issue: int) -> Window:
    """For a model that is to forecast `issue`: fitted as late as leaves it a warm-up, with no test days."""
    if issue < _earliest_issue(grid):
        raise InputError(
            f"too little history: the load starts on {date_of(grid.first_day)}{_few_read(grid)}, "
            f"and a forecast for {date_of(issue)} needs {LEAST_DAYS_BEFORE_TEST} days"
        )
    return _with_warm_up(grid, issue, issue)


def _days_read(grid: LoadGrid) -> np.ndarray:
    return grid.first_day + np.flatnonzero(np.isfinite(np.column_stack([grid.hourly, grid.peak, grid.energy])).any(1))


def _earliest_issue(grid: LoadGrid) -> int:
    read = _days_read(grid)
    enough = read[_LEAST_DAYS_READ - 1] + 1 if len(read) >= _LEAST_DAYS_READ else grid.first_day + grid.days
    return max(grid.first_day + LEAST_DAYS_BEFORE_TEST, int(enough))


def _few_read(grid: LoadGrid) -> str:
    days = len(_days_read(grid))
    return f", with readings on only {days} days" if days < grid.last_day - grid.first_day else ""


def _with_warm_up(grid: LoadGrid, start: int, end: int) -> Window:
    """The fit keeps three quarters of the days that have readings."""
    read = _days_read(grid)
    return Window(start - min(_LONGEST_WARM_UP, int((read < start).sum()) // 4), start, end)
