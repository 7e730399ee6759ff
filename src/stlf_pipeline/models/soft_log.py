"""A logarithm for load that stays defined at zero and below, and is a straight line for net load."""

import numpy as np

_LOG_LIKE, _LINEAR = 0.2, 10.0  # the bend, as a share of the load's usual size


def choose_bend(load: np.ndarray, logarithm: bool = True) -> np.ndarray:
    """The load in MW below which `soft_log` is nearly linear, and above which it is nearly a logarithm."""
    size = float(np.abs(load).mean()) or 1.0
    positive = np.quantile(load, 0.01) > _LOG_LIKE * size
    return np.asarray(size * (_LOG_LIKE if logarithm and positive else _LINEAR))


def soft_log(load: np.ndarray, bend: np.ndarray) -> np.ndarray:
    return np.arcsinh(load / bend)


def soft_exp(values: np.ndarray, bend: np.ndarray) -> np.ndarray:
    return np.sinh(values) * bend
