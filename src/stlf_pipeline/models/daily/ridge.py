"""One ridge regression for each target, kept as its normal equations so that a new day costs one more row."""

import numpy as np

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.models.contract import State

_FORGETTING = 0.999
_PENALTY = 0.3
_LEAST_WEATHER_DAYS = 14
_STAND_IN_WEIGHT = 0.1


def trust(known: DailyKnown, rows: np.ndarray, first_row: int) -> np.ndarray:
    """[rows, targets] how much each day teaches. It needs its own reading and the one before."""
    read = np.isfinite(known.actual[rows] + known.actual[np.maximum(rows - 1, 0)]) & (rows >= first_row)[:, None]
    if known.has_weather[: known.whole_days].sum() < _LEAST_WEATHER_DAYS:
        return read.astype(float)
    return (
        read
        * np.where(known.has_weather[rows] & known.has_weather[np.maximum(rows - 1, 0)], 1, _STAND_IN_WEIGHT)[:, None]
    )


def fit_ridge(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> State:
    """`x` is [days, targets, columns], oldest first; `y` and `weight` are [days, targets]."""
    targets, columns = x.shape[1:]
    return extend_ridge(
        {"gram": np.zeros((targets, columns, columns)), "cross": np.zeros((targets, columns))}, x, y, weight
    )


def extend_ridge(ridge: State, x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> State:
    faded = weight * _FORGETTING ** np.arange(len(x))[::-1, None]
    weighted, kept = (x * faded[..., None]).transpose(1, 2, 0), _FORGETTING ** len(x)
    gram = kept * ridge["gram"] + weighted @ x.swapaxes(0, 1)
    cross = kept * ridge["cross"] + (weighted @ y.T[..., None])[..., 0]
    coefficients = np.linalg.solve(gram + _PENALTY * np.eye(gram.shape[-1]), cross[..., None])[..., 0]
    return {"gram": gram, "cross": cross, "coefficients": coefficients}


def apply_ridge(ridge: State, x: np.ndarray) -> np.ndarray:
    return (x * ridge["coefficients"]).sum(axis=-1)
