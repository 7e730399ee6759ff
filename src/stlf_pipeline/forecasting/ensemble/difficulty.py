"""How much wider or narrower than usual a day's bands should be. Arrays are [leads, 24] unless noted."""

import numpy as np

from stlf_pipeline.models.contract import State

_BY_DISAGREEMENT, _BY_RECENT_ERRORS, _SPECIAL_DAY = 0.25, 0.3, 1.2
_SLOW, _FAST = 0.03, 0.3
_LARGEST_RATIO = 5.0


def start_difficulty(leads: int) -> State:
    return {"disagreement": np.zeros(leads), "days": np.zeros(leads), "recent": np.ones(leads)}


def disagreement(forecasts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The members' weighted distance from their weighted mean; both arguments have one more axis, for members."""
    forecasts = np.where(weights > 0, forecasts, 0)
    return (weights * np.abs(forecasts - (weights * forecasts).sum(axis=-1, keepdims=True))).sum(axis=-1)


def difficulty(state: State, apart: np.ndarray, special_day: np.ndarray) -> np.ndarray:
    """[leads], about one on an ordinary day. `apart` is the members' `disagreement`, `special_day` is [leads]."""
    today, usual = apart.mean(axis=1), state["disagreement"]
    # A member that is left alone has nobody to disagree with, which is no reason to be surer.
    ratio = np.where((usual > 0) & (today > 0), np.minimum(today / np.maximum(usual, 1e-300), _LARGEST_RATIO), 1)
    by_members, by_errors = 1 + _BY_DISAGREEMENT * (ratio - 1), 1 + _BY_RECENT_ERRORS * (state["recent"] - 1)
    return by_members * by_errors * np.where(special_day, _SPECIAL_DAY, 1)


def learn_difficulty(state: State, apart: np.ndarray, surprise: np.ndarray) -> State:
    """`surprise` is the size of each error in usual errors, NaN where there was no reading."""
    hours, today = np.isfinite(surprise).sum(axis=1), apart.mean(axis=1)
    size = np.minimum(np.nansum(surprise, axis=1) / np.maximum(hours, 1), _LARGEST_RATIO)
    counts, usual = (hours > 0) & (today > 0), state["disagreement"]
    days = state["days"] + counts
    today = np.where(usual > 0, np.minimum(today, _LARGEST_RATIO * usual), today)
    return {
        "disagreement": usual + counts * np.maximum(1 / np.maximum(days, 1), _SLOW) * (today - usual),
        "days": days,
        "recent": state["recent"] + (hours > 0) * _FAST * (size - state["recent"]),
    }
