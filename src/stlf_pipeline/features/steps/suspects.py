"""Where a step may have begun. This is a quick sieve: `trial.py` judges what it lets through.

Loads are logarithms, [days, 24]. Hours are counted from the grid's first.
"""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.series.cleaning.history import recent, row_quantile
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import SHORT_GAP_HOURS

_LEAST_JUMP = 0.09
_SLOW_DAYS = 3
_JUMP_MARGIN = 3.0  # times a day's larger surprises from one hour to the next
_LEAST_SLOW_STEP, _SLOW_MARGIN = 0.15, 4.0  # the latter times a usual day's departure


class Suspect(NamedTuple):
    onset: int  # the first hour at the new level
    size: float
    sudden: bool  # it came from one hour to the next, as weather never does
    seen_after: int  # how many hours an issue must know to have this suspect


def suspects(load: np.ndarray, regular: np.ndarray, hourly: bool) -> list[Suspect]:
    """`regular` [days] is False on holidays and other special days."""
    departure = load - _usual(load)
    return [*(_jumps(departure) if hourly else []), *_shifts(np.where(regular[:, None], departure, np.nan))]


def _usual(load: np.ndarray) -> np.ndarray:
    """The median of the same hour in the three weeks before, or of those that have it."""
    padded = np.vstack([np.full((21, HOURS), np.nan), load])
    one, two, three = (padded[start : start + len(load)] for start in (14, 7, 0))
    return np.fmax(np.fmin(one, two), np.fmin(np.fmax(one, two), three))


def _jumps(departure: np.ndarray) -> list[Suspect]:
    hours = np.flatnonzero(np.isfinite(departure))
    moves = np.full(departure.shape, np.nan)
    moves.flat[hours[1:]] = np.diff(departure.flat[hours])
    least = np.maximum(_LEAST_JUMP, _JUMP_MARGIN * recent(row_quantile(np.abs(moves), 0.9), 0.5))
    return [
        Suspect(hour, moves.item(hour), hour - hours.item(hours.searchsorted(hour) - 1) <= SHORT_GAP_HOURS, hour + 1)
        for hour in np.flatnonzero(np.abs(moves) > least[:, None]).tolist()
    ]


def _shifts(departure: np.ndarray) -> list[Suspect]:
    """Some days in a row that lie far from the weeks before."""
    by_day = row_quantile(departure, 0.5)
    least = np.maximum(_LEAST_SLOW_STEP, _SLOW_MARGIN * recent(np.abs(by_day), 0.5))
    days = np.lib.stride_tricks.sliding_window_view(by_day, _SLOW_DAYS)
    sizes = days.mean(axis=1)
    lasting = (days * np.sign(sizes)[:, None]).min(axis=1) > least[: len(days)]
    begins = lasting & ~np.append([False, False], lasting[:-2])  # the first day may be spent on the way
    return [
        Suspect(day * HOURS, sizes.item(day), False, (day + _SLOW_DAYS) * HOURS)
        for day in np.flatnonzero(begins).tolist()
    ]
