"""Weights for members that may be absent, learned online from how their errors go together.

They are the weights, none negative and adding up to one, that would have erred least of late: Bates and Granger's
combination, with fading memory and with large errors counted by their size rather than its square.
Forecasts are [groups, slots, members]. Each group, such as a lead day, has weights of its own, and each of its slots,
such as hours, borrows evidence from the others. NaN marks an absent member or a missing reading.
"""

from functools import cache

import numpy as np

from stlf_pipeline.models.contract import State

_NEARBY_SLOTS, _SHARE_OF_ALL_SLOTS = 3.0, 0.3
# A member must earn its weight against a penalty that grows steeply with its own error and eases with experience.
_CAUTION, _CAUTION_DAYS, _STEEPNESS = 0.05, 3.0, 4
_HANDICAP_DAYS = 30.0
_ABSENCE = 2.0  # in usual errors: what an absent member is taken to have erred on top of the combination
_LARGEST_ERROR = 30.0  # in usual errors: one wild forecast is not held against a member for years
_DRIFT_RATE = 0.04


def start_weights(groups: int, slots: int, members: int) -> State:
    return {
        "products": np.zeros((groups, slots, members, members)),
        "days": np.zeros(groups),  # fades as the products do
        "all_days": np.zeros(groups),
        "drift": np.zeros((groups, slots)),
    }


def weights_for(state: State, forecasts: np.ndarray, handicap: np.ndarray) -> np.ndarray:
    """Shaped like `forecasts`. They add up to one over the members that are present, or to zero if none is.

    `handicap` [members] is the ratio of error variances that is believed until there is a record.
    """
    groups, slots, members = forecasts.shape
    used, identity = np.isfinite(forecasts), np.eye(members)
    products = (_borrowing(slots) @ state["products"].reshape(groups, slots, -1)).reshape(state["products"].shape)
    own = np.einsum("gsmm->gsm", products) + 1e-9
    # A miss far ahead is repeated for days before it is learned from, so it is less evidence than it seems.
    belief = np.exp(-state["all_days"] / (_HANDICAP_DAYS * np.sqrt(np.arange(1, groups + 1))))[:, None, None]
    standing = own ** (1 - belief) * handicap**belief
    caution = _CAUTION + _CAUTION_DAYS / (1 + state["days"][:, None, None])
    penalty = caution * _least(own, used) * (standing / _least(standing, used)) ** _STEEPNESS
    products = products + identity * penalty[..., None]
    while True:
        among = np.where(used[..., None] & used[..., None, :], products, identity)
        say = np.linalg.solve(among, used[..., None].astype(float))[..., 0] * used
        if not (say < 0).any():
            return say / np.maximum(say.sum(axis=-1, keepdims=True), 1e-300)
        used &= say > 0


def _least(values: np.ndarray, used: np.ndarray) -> np.ndarray:
    return np.where(used, values, values.max(initial=0)).min(axis=-1, keepdims=True, initial=1e300)


def drift(state: State) -> np.ndarray:
    """[groups, slots]: how far the readings have lately lain above the weighted mean."""
    return state["drift"]


def learn_weights(state: State, errors: np.ndarray, weights: np.ndarray, usual: np.ndarray, forgetting: float) -> State:
    """`errors` are forecasts minus readings, `weights` those they had, and `usual` [groups, slots] a usual error."""
    present = np.isfinite(errors)
    seen = present.any(axis=-1)
    errors = np.nan_to_num(errors) / usual[..., None]
    combined = (weights * errors).sum(axis=-1, keepdims=True)
    # Shrunk so that a day on which all were wrong, such as a power cut, does not decide the weights.
    shrink = 1 / np.sqrt(1 + np.abs(combined))
    errors = np.clip(shrink * np.where(present, errors, combined), -_LARGEST_ERROR, _LARGEST_ERROR)
    products = errors[..., None] * errors[..., None, :]
    products += np.eye(errors.shape[-1]) * ((_ABSENCE * shrink) ** 2 * (seen[..., None] & ~present))[..., None]
    learned = seen.any(axis=1)
    kept = np.where(learned, forgetting, 1)
    return {
        "products": kept[:, None, None, None] * state["products"] + products,
        "days": kept * state["days"] + learned,
        "all_days": state["all_days"] + learned,
        "drift": state["drift"] + _DRIFT_RATE * (-usual * np.clip(combined[..., 0], -1, 1) - state["drift"]),
    }


@cache
def _borrowing(slots: int) -> np.ndarray:
    nearness = np.exp(-0.5 * ((np.arange(slots)[:, None] - np.arange(slots)) / _NEARBY_SLOTS) ** 2)
    return (1 - _SHARE_OF_ALL_SLOTS) * nearness / nearness.sum(axis=1, keepdims=True) + _SHARE_OF_ALL_SLOTS / slots
