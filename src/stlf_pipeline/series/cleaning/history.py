"""What is usual for a series, from the whole days before each reading and nothing later."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

MEMORY = 28  # cycles with data that count as recent


@dataclass(frozen=True)
class Pace:
    """A cycle is 24 hours from the first reading, or a week where each reading is a day."""

    minutes: int

    @property
    def daily(self) -> bool:
        return self.minutes >= 1440

    @property
    def cycle(self) -> int:
        return 7 if self.daily else max(1, 1440 // self.minutes)

    def readings(self, hours: float, at_least: int = 1) -> int:
        return max(at_least, round(hours * 60 / self.minutes))


def by_cycle(values: np.ndarray, pace: Pace) -> np.ndarray:
    padded = np.concatenate([values, np.full(-len(values) % pace.cycle, np.nan)])
    return padded.reshape(-1, pace.cycle)


def row_quantile(rows: np.ndarray, share: float) -> np.ndarray:
    """The value at a share of each row's sorted readings, blanks aside. Far quicker than `numpy.nanquantile`."""
    counts = (~np.isnan(rows)).sum(axis=1)
    return np.sort(rows, axis=1)[np.arange(len(rows)), np.round(share * (counts - 1)).astype(int)]


def recent(per_cycle: np.ndarray, share: float) -> np.ndarray:
    """For each cycle, a quantile of a figure over the latest earlier cycles that have it."""
    known = ~np.isnan(per_cycle)
    windows = sliding_window_view(np.concatenate([np.full(MEMORY, np.nan), per_cycle[known]]), MEMORY)
    return row_quantile(windows, share)[np.cumsum(known) - known]


def well_filled(rows: np.ndarray) -> np.ndarray:
    """The rows, with those blanked that hold too little to say what is usual."""
    return np.where(((~np.isnan(rows)).sum(axis=1) > rows.shape[1] / 3)[:, None], rows, np.nan)


def spread(per_cycle: np.ndarray, pace: Pace, count: int) -> np.ndarray:
    return np.repeat(per_cycle, pace.cycle)[:count]


def earlier(values: np.ndarray, lag: int) -> np.ndarray:
    return np.concatenate([np.full(min(lag, len(values)), np.nan), values[: max(0, len(values) - lag)]])


def median_of_three(values: np.ndarray) -> np.ndarray:
    """Of each reading and the two before it: ramps and steps stay, lone spikes go."""
    one, two = earlier(values, 1), earlier(values, 2)
    return np.maximum(np.minimum(values, one), np.minimum(np.maximum(values, one), two))


def trailing_range(values: np.ndarray, width: int) -> np.ndarray:
    """Highest less lowest of the last `width` readings; NaN if one of them is missing."""
    high, low, covered = values, values, 1
    while covered < width:
        lag = min(covered, width - covered)
        high, low, covered = np.maximum(high, earlier(high, lag)), np.minimum(low, earlier(low, lag)), covered + lag
    return high - low
