"""What every daily model first reads off the history: its scale, and how much each day teaches."""

import numpy as np

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.features.load_scale import choose_bend, fit_scale
from stlf_pipeline.learning.state import State

_LEAST_SPREAD = 1e-4
_LEAST_WEATHER_DAYS = 14
_STAND_IN_WEIGHT = 0.1


def learn_scale(known: DailyKnown, logarithm: bool = True) -> State:
    bend = np.array([choose_bend(values, logarithm) for values in known.values.T])
    return fit_scale(known.values, bend, _LEAST_SPREAD)


def day_weights(known: DailyKnown, rows: np.ndarray, first_row: int) -> np.ndarray:
    """[rows, targets]. A day needs its own reading and the one before, and counts little if it lacks its weather."""
    before = np.maximum(rows - 1, 0)
    read = np.isfinite(known.actual[rows] + known.actual[before]) & (rows >= first_row)[:, None]
    if known.has_weather[: known.whole_days].sum() < _LEAST_WEATHER_DAYS:
        return read.astype(float)
    return read * np.where(known.has_weather[rows] & known.has_weather[before], 1, _STAND_IN_WEIGHT)[:, None]
