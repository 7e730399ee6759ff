"""Views of the temperature that load answers to: smoothed as buildings smooth it, and bent where heating starts."""

from functools import cache
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.lags import WEATHER_DAYS
from stlf_pipeline.series.clock import HOURS

_HALF_LIVES = (1, 5, 18, 60)  # hours
_HOURS_AHEAD = 2


class Temperatures(NamedTuple):
    """Each is [days, 24], in °C."""

    now: np.ndarray
    ahead: np.ndarray  # two hours on: a day that is about to warm up is a sunny one
    hour: np.ndarray  # smoothed with a half-life of an hour,
    morning: np.ndarray  # of five hours,
    day: np.ndarray  # of eighteen,
    spell: np.ndarray  # and of sixty
    usual: np.ndarray  # this hour's mean over the week before


@cache
def _smoothing(gap_hours: int) -> np.ndarray:
    """[8 × 24, views × 24]: what each hour of eight days, newest day first, adds to each view."""
    hour = np.arange(HOURS)
    clock = (hour - HOURS * np.arange(WEATHER_DAYS)[:, None]).reshape(-1, 1)
    start = -HOURS * np.minimum((hour + gap_hours) // HOURS + 1, WEATHER_DAYS - 1)
    age = start + hour - clock
    views = [
        age == 0,
        clock == start + np.minimum(hour + _HOURS_AHEAD, HOURS - 1),
        # Cut off, because products with vanishing numbers are slow.
        *(np.where((age >= 0) & (age < 20 * life), 0.5 ** (age / life), 0) for life in _HALF_LIVES),
        (age % HOURS == 0) & (clock < 0),
    ]
    return np.hstack([view / view.sum(axis=0) for view in views]).astype(np.float32)


def temperatures(history: np.ndarray, gap_hours: int = -HOURS) -> Temperatures:
    """From `history` [days, 8, 24], the day itself first, the views of that day.

    With `gap_hours`, they are those of the 24 hours that end so long before the day, each under its hour of the day.
    """
    views = history.reshape(len(history), -1) @ _smoothing(gap_hours)
    return Temperatures(*views.reshape(len(history), -1, HOURS).swapaxes(0, 1))


def hinges(temperature: np.ndarray, heating: tuple[float, ...], cooling: tuple[float, ...]) -> np.ndarray:
    """[knots, ...]: tens of degrees below each `heating` knot and above each `cooling` one, with rounded corners."""
    knots = np.array([(-1, knot) for knot in heating] + [(1, knot) for knot in cooling], np.float32)
    side, knot = knots.T.reshape(2, -1, *[1] * temperature.ndim)
    beyond = side * (temperature - knot)
    return (beyond + np.sqrt(beyond * beyond + 4)) / 20
