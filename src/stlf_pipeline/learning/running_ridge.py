"""One ridge regression for each target, kept as its normal equations so that a new day costs one more row."""

import numpy as np

from stlf_pipeline.learning.normal_equations import moments, solve_moments
from stlf_pipeline.learning.state import State

_FORGETTING = 0.999
_PENALTY = 0.3


def fit_ridge(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> State:
    """`x` is [days, targets, columns], oldest first; `y` and `weight` are [days, targets]."""
    targets, columns = x.shape[1:]
    return extend_ridge(
        {"gram": np.zeros((targets, columns, columns)), "cross": np.zeros((targets, columns))}, x, y, weight
    )


def extend_ridge(ridge: State, x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> State:
    faded = weight * _FORGETTING ** np.arange(len(x))[::-1, None]
    gram, cross = moments(x.swapaxes(0, 1), y.T, faded.T)
    kept = _FORGETTING ** len(x)
    gram, cross = kept * ridge["gram"] + gram, kept * ridge["cross"] + cross
    return {"gram": gram, "cross": cross, "coefficients": solve_moments(gram, cross, _PENALTY)}


def apply_ridge(ridge: State, x: np.ndarray) -> np.ndarray:
    return (x * ridge["coefficients"]).sum(axis=-1)
