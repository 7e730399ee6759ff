"""A robust ridge regression for each hour, fitted once and then updated day by day with forgetting.

The state holds the Gram matrix as `factorᵀ (1 + pendingᵀ pending) factor`, which no rounding can make indefinite. A new
day adds rows to `pending` and costs a few triangular solves; once a week they are folded into the Cholesky `factor`.
Columns are [columns, days, 24]; targets and weights [days, 24].
"""

from typing import TypedDict

import numpy as np
from scipy.linalg import blas, lapack

_HUBER = 1.8  # beyond so many mean absolute errors, an error's pull stops growing
_ERROR_FORGETTING = 0.99
_LEAST_ERROR = 1e-3
_MOST_PENDING = 14


class Ridge(TypedDict):
    coefficients: np.ndarray  # [24, columns]
    factor: np.ndarray  # [24, columns × (columns + 1) / 2] upper triangles, as LAPACK packs them
    pending: np.ndarray  # [24, rows, columns]
    error: np.ndarray  # [24] the recent mean absolute error
    penalty: np.ndarray  # [columns]


def fit_ridge(
    columns: np.ndarray, target: np.ndarray, weight: np.ndarray, penalty: np.ndarray, forgetting: float, noise: float
) -> tuple[Ridge, np.ndarray]:
    """The state, and each day's weight in it. Days with no weight are not learned from.

    `penalty` suits a mean absolute error of `noise`, and grows with the square of the error that is found.
    """
    x, y = _by_hour(columns), np.nan_to_num(target.T).astype(float)
    faded = (weight * np.isfinite(target)).T * forgetting ** np.arange(len(target))[::-1]
    sums = [_sums(*hour) for hour in zip(x, y, faded, strict=True)]
    errors = np.abs(y - _left_out(*_solve(sums, penalty), x, y, faded))
    error = np.maximum((errors * faded).sum(axis=1) / np.maximum(faded.sum(axis=1), 1e-9), _LEAST_ERROR)
    penalty = penalty * np.clip(error.mean() / noise, 0.7, 5) ** 2
    robust = faded * np.minimum(1, _HUBER * error[:, None] / np.maximum(errors, 1e-9))
    for hour, lost in enumerate(faded - robust):
        days = np.flatnonzero(lost)
        sums[hour] -= _sums(x[hour][:, days], y[hour, days], lost[days])
    coefficients, factor = _solve(sums, penalty)
    state = Ridge(
        coefficients=coefficients,
        factor=factor,
        pending=np.zeros((len(x), 0, len(columns)), np.float32),
        error=error.astype(np.float32),
        penalty=penalty.astype(np.float32),
    )
    return state, robust.T


def left_out_values(fitted: Ridge, columns: np.ndarray, target: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Each day's value as fitted without that day, from what `fit_ridge` took and gave."""
    x, y = _by_hour(columns), np.nan_to_num(target.T)
    return _left_out(fitted["coefficients"], fitted["factor"], x, y, weight.T).T.astype(np.float32)


def _by_hour(columns: np.ndarray) -> np.ndarray:
    """[24, columns, days]. A column at a time stays in the processor's cache."""
    return np.stack([column.T for column in columns], axis=1, out=np.empty(np.roll(columns.shape, 1), np.float32))


def _sums(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The Gram matrix of the columns and the target. In single precision, its rounding could outweigh a penalty."""
    scaled = np.vstack([x, y], dtype=float)
    scaled *= np.sqrt(weight)
    return scaled @ scaled.T


def _solve(sums: list[np.ndarray], penalty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    factors = [np.linalg.cholesky(hour[:-1, :-1] + np.diag(penalty)).T for hour in sums]
    coefficients = [lapack.dpotrs(factor, hour[-1, :-1])[0] for factor, hour in zip(factors, sums, strict=True)]
    return np.array(coefficients, np.float32), packed(factors)


def _left_out(
    coefficients: np.ndarray, factor: np.ndarray, x: np.ndarray, y: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    whitened = (blas.strsm(1, _unpacked(own, len(days)), days.T, side=1) for own, days in zip(factor, x, strict=True))
    leverage = weight * np.array([np.einsum("dc,dc->d", days, days) for days in whitened])
    return y - (y - (coefficients[:, None] @ x)[:, 0]) / (1 - leverage)


def packed(triangles: np.ndarray | list[np.ndarray]) -> np.ndarray:
    return np.array([lapack.strttp(triangle)[0] for triangle in triangles])


def _unpacked(factor: np.ndarray, size: int) -> np.ndarray:
    return lapack.stpttr(size, factor)[0]


def apply_ridge(state: Ridge, columns: np.ndarray) -> np.ndarray:
    return (columns * state["coefficients"].T[:, None]).sum(axis=0)


def update_ridge(
    state: Ridge, columns: np.ndarray, target: np.ndarray, weight: np.ndarray, forgetting: float, day: int
) -> Ridge:
    """Learn one day: `columns` is [columns, 24], `target` and `weight` are [24]."""
    seen, size = np.isfinite(target) & (weight > 0), len(columns)
    if not seen.any():
        return state
    miss = np.where(seen, target - apply_ridge(state, columns[:, None])[0], 0)
    pull = np.sqrt(seen * weight * np.minimum(1, _HUBER * state["error"] / np.maximum(np.abs(miss), 1e-9)))
    error = state["error"] + seen * (1 - _ERROR_FORGETTING) * (np.abs(miss) - state["error"])
    # Forgetting wears the penalty away too. Each day one column gets its share back, as a reading of zero.
    turn = day % size
    top_up = np.sqrt(state["penalty"][turn] * (1 - forgetting) * size)
    inputs = np.zeros((len(target), 2, size), np.float32)
    inputs[:, 0], inputs[:, 1, turn] = pull[:, None] * columns.T, top_up

    factor = state["factor"] * np.float32(np.sqrt(forgetting))
    whitened = [[blas.stpsv(size, own, row, trans=1) for row in rows] for own, rows in zip(factor, inputs, strict=True)]
    pending = np.concatenate([state["pending"], whitened], axis=1, dtype=float)
    misses = np.zeros((*pending.shape[:2], 1))
    misses[:, -2, 0], misses[:, -1, 0] = pull * miss, -top_up * state["coefficients"][:, turn]
    # By Woodbury's identity, the system to solve is only as large as the pending rows are many.
    moves = (pending.mT @ np.linalg.solve(np.eye(pending.shape[1]) + pending @ pending.mT, misses))[..., 0]
    change = np.array([blas.stpsv(size, own, move) for own, move in zip(factor, moves, strict=True)])
    if pending.shape[1] >= _MOST_PENDING:
        factor, pending = packed([_folded(*hour) for hour in zip(factor, pending, strict=True)]), pending[:, :0]
    return Ridge(
        coefficients=state["coefficients"] + change,
        factor=factor,
        pending=pending.astype(np.float32),
        error=np.maximum(error, _LEAST_ERROR).astype(np.float32),
        penalty=state["penalty"],
    )


def _folded(factor: np.ndarray, pending: np.ndarray) -> np.ndarray:
    """The factor of a QR decomposition of the old one, with the pending rows below it."""
    size = pending.shape[1]
    triangle = _unpacked(factor, size)
    return lapack.stpqrt(0, min(8, size), triangle, pending.astype(np.float32) @ triangle)[0]
