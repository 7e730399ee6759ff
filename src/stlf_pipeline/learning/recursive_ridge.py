"""A robust ridge regression for each hour, fitted once and then updated day by day with forgetting.

The state holds a square root of the inverse Gram matrix, as in Potter's filter: an update needs no solve, and
rounding can never make the matrix indefinite. Columns are [columns, days, 24]; targets and weights [days, 24].
"""

from typing import Any, TypedDict

import jax
import numpy as np

_HUBER = 1.8  # beyond so many mean absolute errors, an error's pull stops growing
_ERROR_FORGETTING = 0.99
_LEAST_ERROR = 1e-3


class Ridge(TypedDict):
    coefficients: np.ndarray  # [24, columns]
    root: np.ndarray  # [24, columns, columns]
    error: np.ndarray  # [24] the recent mean absolute error
    penalty: np.ndarray  # [columns]


def fit_ridge(
    columns: np.ndarray, target: np.ndarray, weight: np.ndarray, penalty: np.ndarray, forgetting: float, noise: float
) -> tuple[Ridge, np.ndarray]:
    """The state, and each day's value as fitted without that day. Days with no weight are not learned from.

    `penalty` suits a mean absolute error of `noise`, and grows with the square of the error that is found.
    """
    x, y = columns.transpose(2, 1, 0).astype(np.float64, order="C"), np.nan_to_num(target.T).astype(np.float64)
    faded = (weight * np.isfinite(target)).T * forgetting ** np.arange(len(target))[::-1]
    _, _, left_out = _solve(x, y, faded, penalty)
    errors = np.abs(y - left_out)
    error = np.maximum((errors * faded).sum(axis=1) / np.maximum(faded.sum(axis=1), 1e-9), _LEAST_ERROR)
    penalty = penalty * np.clip(error.mean() / noise, 0.7, 5) ** 2
    robust = faded * np.minimum(1, _HUBER * error[:, None] / np.maximum(errors, 1e-9))
    coefficients, root, left_out = _solve(x, y, robust, penalty)
    coefficients, root, error, penalty = (values.astype(np.float32) for values in (coefficients, root, error, penalty))
    return Ridge(coefficients=coefficients, root=root, error=error, penalty=penalty), left_out.T.astype(np.float32)


def _solve(x: np.ndarray, y: np.ndarray, weight: np.ndarray, penalty: np.ndarray) -> tuple[np.ndarray, ...]:
    scaled = x * np.sqrt(weight)[..., None]
    root = np.linalg.inv(np.linalg.cholesky(scaled.mT @ scaled + np.diag(penalty))).mT
    coefficients = root @ (root.mT @ (x.mT @ (weight * y)[..., None]))
    whitened = scaled @ root
    leverage = np.einsum("hdc,hdc->hd", whitened, whitened)
    return coefficients[..., 0], root, y - (y - (x @ coefficients)[..., 0]) / (1 - leverage)


def apply_ridge(state: Ridge, columns: np.ndarray) -> np.ndarray:
    return (columns * state["coefficients"].T[:, None]).sum(axis=0)


def update_ridge(
    state: Ridge,
    columns: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    forgetting: float,
    day: int,
    compiled: bool = True,
) -> Ridge:
    """Learn one day: `columns` is [columns, 24], `target` and `weight` are [24].

    JAX runs its jobs in turn, so beside a network in training the same steps are quicker on NumPy, not `compiled`.
    """
    seen = np.isfinite(target) & (weight > 0)
    if not seen.any():
        return state
    miss = np.where(seen, target - (columns.T * state["coefficients"]).sum(axis=1), 0)
    size = np.abs(miss)
    pull = np.sqrt(seen * weight * np.minimum(1, _HUBER * state["error"] / np.maximum(size, 1e-9)))
    error = state["error"] + seen * (1 - _ERROR_FORGETTING) * (size - state["error"])
    # Forgetting wears the penalty away too. Each day one column gets its share back, as a reading of zero.
    turn = day % len(columns)
    top_up = np.sqrt(state["penalty"][turn] * (1 - forgetting) * len(columns))
    inputs, targets = np.zeros((len(target), 2, len(columns)), np.float32), np.zeros((len(target), 2), np.float32)
    inputs[:, 0], inputs[:, 1, turn], targets[:, 0] = pull[:, None] * columns.T, top_up, pull * np.nan_to_num(target)
    learn = _learn_compiled if compiled else _learn
    coefficients, root = learn(state["coefficients"], state["root"], inputs, targets, np.float32(forgetting**-0.5))
    error = np.maximum(error, _LEAST_ERROR).astype(np.float32)
    return {**state, "coefficients": np.asarray(coefficients), "root": root, "error": error}


def _learn(coefficients: Any, root: Any, inputs: Any, targets: Any, widening: Any) -> tuple[Any, Any]:
    """Two of Potter's steps at once, so that the large `root` is read and written as seldom as can be."""
    whitened = widening * (inputs @ root)
    # Potter's step shrinks the root along one whitened input; the second input is seen through the first step.
    first, second = whitened[:, :1], whitened[:, 1:]
    first_share = 1 / (1 + first @ first.mT)
    first_shrink = first_share / (1 + first_share**0.5)
    second = second - first_shrink * (second @ first.mT) * first
    second_share = 1 / (1 + second @ second.mT)
    second_shrink = second_share / (1 + second_share**0.5)
    join = root.__array_namespace__().concat
    directions = join([first, second - first_shrink * (second @ first.mT) * first], axis=1)
    gains = widening * (directions @ root.mT)
    for step, share in enumerate([first_share, second_share]):
        miss = targets[:, step] - (inputs[:, step] * coefficients).sum(axis=1)
        coefficients = coefficients + share[:, 0] * miss[:, None] * gains[:, step]
    change = gains.mT @ join([-first_shrink * first, -second_shrink * second], axis=1)
    change += widening * root
    return coefficients, change


_learn_compiled = jax.jit(_learn)
