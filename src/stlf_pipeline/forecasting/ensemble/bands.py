"""Quantiles around a forecast: a usual error for each slot, times multiples that track their levels.

Tracking a quantile of the scaled errors by its misses is online conformal prediction (Angelopoulos, Candès and
Tibshirani, 2023): in the long run each level is met whatever the errors' distribution.
Arrays are [groups, slots]; the slots of a group, such as the hours of a lead day, share their multiples.
The 1% and 99% levels are tracked too, as `tails`: their distance from the forecast over that of q05 and q95.
"""

import numpy as np

from stlf_pipeline.models.contract import QUANTILES, State

_LEVELS = np.array(list(QUANTILES.values()))
# Where the multiples start: the quantiles of a logistic distribution whose mean absolute value is one.
_FIRST_MULTIPLES = np.log(_LEVELS / (1 - _LEVELS)) / np.log(4)
_GUESS_WORTH_DAYS = 2.0
_SLOW = 0.03
_STEP = 0.15
_LARGEST_SURPRISE, _SHARE_BEYOND = 6.0, 0.02
TAIL_SHARE = 0.01
FIRST_TAIL = 1.6  # about that of a logistic distribution
_TAIL_LIMITS = 1.1, 4.0
_TAIL_STEP = 0.5
_OUTERMOST = [0, -1]


def start_bands(guess: np.ndarray) -> State:
    """`guess` is a rough mean absolute error for each group and slot. A few days of real errors outweigh it."""
    return {
        "usual": np.maximum(guess, 1e-9).astype(float),
        "days": np.full(guess.shape, _GUESS_WORTH_DAYS),
        "multiples": np.tile(_FIRST_MULTIPLES, (len(guess), 1)),
    }


def usual_error(state: State) -> np.ndarray:
    return state["usual"]


def band_offsets(state: State) -> np.ndarray:
    """[groups, slots, QUANTILES], to be added to the forecast. They never cross each other or the forecast."""
    multiples = np.sort(state["multiples"], axis=-1)
    multiples = np.where(_LEVELS < 0.5, np.minimum(multiples, 0), np.maximum(multiples, 0))
    return usual_error(state)[..., None] * multiples[:, None]


def band_tails(state: State) -> np.ndarray:
    """[groups, 2], the lower and the upper, each above one."""
    return state.get("tails", np.full((len(state["usual"]), 2), FIRST_TAIL))


def learn_bands(state: State, misses: np.ndarray, offsets: np.ndarray) -> State:
    """`misses` are readings minus forecasts, NaN where unknown; `offsets` are those that were issued with them."""
    seen = np.isfinite(misses)
    days = state["days"] + seen
    size = np.abs(np.nan_to_num(misses))
    # One wild reading counts for little, yet a band that has shrunk to nothing on a flat load can open again.
    size = np.minimum(size, _LARGEST_SURPRISE * state["usual"] + _SHARE_BEYOND * size)
    usual = state["usual"] + seen * np.maximum(1 / days, _SLOW) * (size - state["usual"])
    shortfall = (seen[..., None] * (_LEVELS - (misses[..., None] <= offsets))).mean(axis=1)
    return {
        "usual": np.maximum(usual, 1e-9),
        "days": days,
        "multiples": state["multiples"] + _STEP * shortfall,
        "tails": _learn_tails(band_tails(state), misses, offsets),
    }


def _learn_tails(tails: np.ndarray, misses: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    low, high = np.moveaxis(offsets[..., _OUTERMOST] * tails[:, None], -1, 0)
    beyond = np.stack([misses < low, misses > high], axis=-1)
    excess = (np.isfinite(misses)[..., None] * (beyond - TAIL_SHARE)).mean(axis=1)
    return np.clip(1 + (tails - 1) * np.exp(_TAIL_STEP * excess), *_TAIL_LIMITS)
