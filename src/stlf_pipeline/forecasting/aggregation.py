"""Weights for members that may be absent, learned online: ML-Poly (Gaillard, Stoltz and van Erven, 2014).

Forecasts are [groups, slots, members]. Each group, such as a lead day, has weights of its own, which its slots,
such as hours, share. NaN marks an absent member or a missing reading.
"""

import numpy as np

from stlf_pipeline.models.contract import State


def start_weights(groups: int, members: int) -> State:
    return {"regret": np.zeros((groups, members)), "variation": np.zeros((groups, members))}


def weights_for(state: State, forecasts: np.ndarray) -> np.ndarray:
    """Shaped like `forecasts`. They add up to one over the members that are present, or to zero if none is."""
    present = np.isfinite(forecasts)
    say = present * (np.maximum(state["regret"], 0) / (state["variation"] + 1e-12))[:, None]
    say = np.where(say.sum(axis=-1, keepdims=True) > 0, say, present)
    return say / np.maximum(say.sum(axis=-1, keepdims=True), 1e-300)


def learn_weights(state: State, errors: np.ndarray, weights: np.ndarray, forgetting: float) -> State:
    """`errors` are the members' forecasts minus the readings, in units of a usual error; `weights` those they had."""
    combined = np.nansum(weights * errors, axis=-1, keepdims=True)
    regret = np.nan_to_num(np.sign(combined) * (combined - errors)).mean(axis=1)
    return {
        "regret": forgetting * state["regret"] + regret,
        "variation": forgetting * state["variation"] + regret**2,
    }
