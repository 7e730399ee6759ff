"""Estimate a regression whose errors follow a multiplicative seasonal ARIMA process, with statsmodels.

A state space with a season of 168 steps is too slow to fit. But the factors commute: once the others are filtered
out, the values one period apart follow a small plain ARMA process. So the factors are estimated in turn.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stlf_pipeline.learning.arma_recursion import has_stable_roots, lag_polynomial, multiply
from stlf_pipeline.learning.normal_equations import solve_moments

_ROUNDS = 2
_LEAST_VALUES = 48
_RIDGE = 3.0  # in squared shocks, so that a regressor which hardly varied gets no large coefficient
_LARGEST_MA_ROOT = 0.98  # nearer to 1, the recursion would hardly ever forget how it was started


@dataclass(frozen=True)
class Factor:
    period: int
    ar: np.ndarray  # polynomials in the lag of one period
    ma: np.ndarray


def difference(period: int) -> Factor:
    return Factor(period, np.array([1.0, -1.0]), np.ones(1))


def expand(factors: list[Factor]) -> tuple[np.ndarray, np.ndarray]:
    """The AR and the MA polynomial of the whole process."""
    return (
        multiply(lag_polynomial(factor.ar[1:], factor.period) for factor in factors),
        multiply(lag_polynomial(factor.ma[1:], factor.period) for factor in factors),
    )


def estimate(
    series: np.ndarray,
    regressors: np.ndarray,
    usable: np.ndarray,
    differences: Iterable[int],
    orders: dict[int, tuple[int, int]],
) -> tuple[np.ndarray, list[Factor]]:
    """The regressors' coefficients and the factors. `orders` holds each period's AR and MA order.

    `series` has no gaps; only its `usable` values are learned from.
    """
    table, fixed = np.column_stack([series, regressors]), [difference(period) for period in differences]
    for factor in fixed:
        table, usable = (
            table[factor.period :] - table[: -factor.period],
            usable[factor.period :] & usable[: -factor.period],
        )
    factors: dict[int, Factor] = {}
    coefficients = _regress(table[usable])
    for _ in range(_ROUNDS):
        errors = np.where(usable, table[:, 0] - table[:, 1:] @ coefficients, 0.0)
        for period, order in orders.items():
            alone = _whiten(errors, [factor for factor in factors.values() if factor.period != period])
            strung = _by_period(np.where(usable, alone, np.nan), period).T.ravel()
            factors[period] = Factor(period, *_fit_arma(strung[np.isfinite(strung)], order))
        coefficients = _regress(_whiten(table * usable[:, None], factors.values())[usable])
    return coefficients, [*fixed, *factors.values()]


def _by_period(values: np.ndarray, period: int) -> np.ndarray:
    padding = [(0, -len(values) % period)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, padding, constant_values=np.nan).reshape(-1, period, *values.shape[1:])


def _whiten(values: np.ndarray, factors: Iterable[Factor]) -> np.ndarray:
    from scipy.signal import lfilter

    for factor in factors:
        filtered = lfilter(factor.ar, factor.ma, _by_period(values, factor.period), axis=0)
        values = filtered.reshape(-1, *values.shape[1:])[: len(values)]
    return values


def _regress(table: np.ndarray) -> np.ndarray:
    """Ridge regression of the first column on the others, which are of about unit size like it."""
    target, inputs = table[:, 0], table[:, 1:]
    penalty = _RIDGE * np.square(target).sum() / max(len(target), 1) + 1e-9
    return solve_moments(inputs.T @ inputs, inputs.T @ target, penalty)


def _fit_arma(series: np.ndarray, order: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    from statsmodels.tsa.arima.estimators.innovations import innovations_mle

    if len(series) < _LEAST_VALUES or series.std() < 1e-9:
        return np.ones(1), np.ones(1)
    with warnings.catch_warnings(action="ignore"):
        found = innovations_mle(
            series / series.std(),
            (order[0], 0, order[1]),
            demean=False,
            minimize_kwargs={"method": "L-BFGS-B", "tol": 1e-6},
        ).parameters
    ar, ma = found.ar_poly.coef, found.ma_poly.coef
    shrink = _LARGEST_MA_ROOT ** np.arange(len(ma))
    return ar, ma if has_stable_roots(ma / shrink) else ma * shrink
