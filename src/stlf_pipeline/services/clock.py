"""The present, and stretches of time."""

import datetime as dt
import time
from typing import NamedTuple

import numpy as np
import pandas as pd

HOUR, DAY, YEAR = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(days=366)


class Span(NamedTuple):
    """From `start` to just before `end`, in UTC."""

    start: pd.Timestamp
    end: pd.Timestamp

    def holds(self, times: pd.Series) -> pd.Series:
        return (times >= self.start) & (times < self.end)

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d} to {self.end:%Y-%m-%d}"


def split_intervals(
    starts: pd.DatetimeIndex, minutes: np.ndarray, step: pd.Timedelta
) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """Each interval cut into steps, and at least one: the row that each step comes from, and its start."""
    rows = np.repeat(np.arange(len(starts)), np.maximum(minutes * 60 // int(step.total_seconds()), 1))
    return rows, starts[rows] + (np.arange(len(rows)) - np.searchsorted(rows, rows)) * step


def now() -> pd.Timestamp:
    return pd.Timestamp(dt.datetime.now(dt.UTC)).floor("s")


def sleep(seconds: float) -> None:
    time.sleep(seconds)
