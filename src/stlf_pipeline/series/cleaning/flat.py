"""Readings that do not move: zeros that stand for missing values, and a stuck meter."""

import numpy as np

from stlf_pipeline.series.cleaning.history import (
    Pace,
    by_cycle,
    earlier,
    recent,
    row_quantile,
    spread,
    trailing_range,
    well_filled,
)

_NEAR_ZERO = 0.12  # of the usual daily peak: a series whose daily low is under this may really reach zero
_SUNNY_HOURS = 10
_NOISY_STUCK_DAYS = 14  # after which a flat line with some noise is taken for the real load


def false_zeros(values: np.ndarray, pace: Pace) -> np.ndarray:
    """Zeros in a series that neither comes near zero nor rests there by habit, as a solar site does at night."""
    zero = values == 0
    if not zero.any():
        return zero
    count = len(values)
    others = np.where(zero, np.nan, values)
    # Net load that changes sign has a negative low here, whichever sign it mostly has.
    rows = by_cycle(others, pace)
    rows = rows * np.sign(row_quantile(rows, 0.5))[:, None]
    low, high = recent(row_quantile(rows, 0.03), 0.25), recent(row_quantile(rows, 0.9), 0.5)
    stays_clear = spread(low > _NEAR_ZERO * high, pace, count)

    # On the first day there are only that day's earlier readings to go by. Zeros before any reading are not data.
    first_day = np.flatnonzero(spread(np.isnan(high), pace, count))
    sizes = np.abs(others[first_day])
    stays_clear[first_day] = ~(np.fmin.accumulate(sizes) < 0.4 * np.fmax.accumulate(sizes))

    zeros = by_cycle(zero.astype(float), pace)
    rests = np.where(np.isnan(rows).all(axis=1), np.nan, np.nansum(zeros, axis=1) >= max(2, 0.12 * pace.cycle))
    habit = spread(recent(rests, 0.6) > 0, pace, count)
    # A site that shuts each weekend: zero a week and two weeks ago, with real readings since.
    week = pace.readings(7 * 24)
    places = np.arange(count)
    since_reading = places - np.maximum.accumulate(np.where(np.isnan(others), -week, places))
    weekly = (earlier(values, week) == 0) & (earlier(values, 2 * week) == 0) & (since_reading < week)
    weekly &= earlier(since_reading, week) < week
    # A feeder with solar, metered one way, slides down to zero on the first sunny days and stays there for some hours.
    last_reading = np.abs(others[(places - since_reading).clip(min=0)])
    slid = (last_reading < _NEAR_ZERO * spread(high, pace, count)) & (since_reading < pace.readings(_SUNNY_HOURS))
    return zero & stays_clear & ~habit & ~weekly & ~slid


def _hold(values: np.ndarray, triggers: np.ndarray, tolerance: np.ndarray, longest: int) -> np.ndarray:
    """From each trigger on, the readings that stay within the tolerance of it."""
    held = np.zeros(len(values), bool)
    stop = 0
    for first in np.flatnonzero(triggers).tolist():
        if first >= stop:
            ahead, reach = values[first : first + longest], 256
            while not (moved := np.abs(ahead[:reach] - ahead[0]) > tolerance[first]).any() and reach < len(ahead):
                reach *= 8
            stop = first + (int(moved.argmax()) if moved.any() else len(ahead))
            held[first:stop] = True
    return held


def stuck_readings(values: np.ndarray, pace: Pace) -> np.ndarray:
    """Readings that have been flatter, for hours, than this series is even at its calmest."""
    count = len(values)
    short = trailing_range(values, pace.readings(3, at_least=5 if pace.daily else 4))
    calmest = np.fmin.reduce(by_cycle(short, pace), axis=1)
    calm = spread(recent(calmest, 0.25), pace, count)
    rows = well_filled(by_cycle(values, pace))
    lows, highs = row_quantile(rows, 0.05), row_quantile(rows, 0.95)
    low, high = (spread(recent(figure, 0.5), pace, count) for figure in (lows, highs))
    swing = high - low

    # A series that often repeats a value (coarse steps, a base load, a cap) has to do so for a whole day.
    half_day = trailing_range(values, pace.readings(12, at_least=7))
    whole_day = trailing_range(values, pace.readings(24, at_least=10))
    always_moves = spread(recent(calmest, 0.08) > 0, pace, count)
    above_base = values - low > 0.15 * swing
    frozen = ((short == 0) & always_moves) | ((whole_day == 0) & above_base & (swing > 0))
    stuck = _hold(values, frozen & (values != 0), np.zeros(count), count)
    if pace.daily:
        return stuck & ~np.isnan(values)

    six_hours = trailing_range(values, pace.readings(6, at_least=6))
    calm_half_day = spread(recent(np.fmin.reduce(by_cycle(half_day, pace), axis=1), 0.1), pace, count)
    midway = above_base & (high - values > 0.15 * swing)
    calm_six_hours = spread(recent(np.fmin.reduce(by_cycle(six_hours, pace), axis=1), 0.25), pace, count)
    flat = (six_hours < 0.12 * calm) | (half_day < 0.3 * calm_six_hours) | (whole_day < 0.7 * calm_six_hours)
    flat |= midway & (half_day < 0.06 * swing) & (half_day < 0.2 * calm_half_day)
    flat |= midway & (whole_day < 0.12 * swing) & (whole_day < 0.4 * calm_half_day)
    # Flat and far below the usual low is a shutdown, which is real.
    known_for_days = spread(np.cumsum(~np.isnan(lows)) - ~np.isnan(lows) >= 3, pace, count)
    flat &= known_for_days & (values > low - 0.4 * np.abs(low))
    noise = np.where(half_day < 0.12 * swing, half_day, six_hours)
    stuck |= _hold(values, flat, 2 * noise, pace.readings(24 * _NOISY_STUCK_DAYS))
    return stuck & ~np.isnan(values)
