"""ARMA in plain arrays: statsmodels estimates the coefficients once, and the daily recursion needs only NumPy.

A process is two lag polynomials that start with 1: `ar(L) value = ma(L) shock`. Differences are factors of `ar`.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from stlf_pipeline.learning.state import State


def lag_polynomial(coefficients: Sequence[float] | np.ndarray, period: int = 1) -> np.ndarray:
    """1 + c₁ L^period + c₂ L^(2 period) and so on. A difference has the one coefficient -1."""
    polynomial = np.zeros(len(coefficients) * period + 1)
    polynomial[::period] = [1.0, *coefficients]
    return polynomial


def multiply(polynomials: Iterable[np.ndarray]) -> np.ndarray:
    product = np.ones(1)
    for polynomial in polynomials:
        product = np.convolve(product, polynomial)
    return product


def start_process(ar: np.ndarray, ma: np.ndarray, history: np.ndarray) -> State:
    """The process at the end of `history`. Its first values fill the memory, with no shocks; zeros if too few."""
    order = len(ar) - 1
    first = np.nan_to_num(history[:order])
    values = np.concatenate([np.zeros(order - len(first)), first])
    return advance({"ar": ar, "ma": ma, "values": values, "shocks": np.zeros(len(ma) - 1)}, history[order:])[0]


def advance(process: State, observed: np.ndarray) -> tuple[State, np.ndarray]:
    """The process after `observed`, and the one-step forecast of each value. A NaN is taken to be as forecast.

    Time is the first axis. Further axes of `observed`, `values` and `shocks` are runs side by side.
    """
    ar, ma = -process["ar"][:0:-1], process["ma"][:0:-1].copy()
    p, q = len(ar), len(ma)
    missing = np.isnan(observed)
    values = np.concatenate([process["values"], np.where(missing, 0.0, observed)])
    shocks = np.concatenate([process["shocks"], np.zeros(observed.shape)])
    expected, unread = np.empty(observed.shape), missing.astype(float)
    for t in range(len(observed)):
        expected[t] = value = ar @ values[t : t + p] + ma @ shocks[t : t + q]
        values[t + p] += unread[t] * value
        shocks[t + q] = values[t + p] - value
    return {**process, "values": values[len(observed) :], "shocks": shocks[len(observed) :]}, expected


def forecast(process: State, steps: int) -> np.ndarray:
    return advance(process, np.full((steps, *process["values"].shape[1:]), np.nan))[1]


def has_stable_roots(polynomial: np.ndarray) -> bool:
    """Whether an AR polynomial is stationary, or an MA polynomial invertible, by the Schur-Cohn test."""
    while len(polynomial) > 1:
        reflection = polynomial[-1]
        if not abs(reflection) < 1:
            return False
        polynomial = (polynomial - reflection * polynomial[::-1])[:-1] / (1 - reflection**2)
    return True
