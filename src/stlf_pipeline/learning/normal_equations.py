"""Ridge regression through its normal equations. Leading axes are separate regressions."""

import numpy as np


def moments(columns: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two sides of the equations, from [..., samples, columns]. Those of further samples can be added to them."""
    weighted = (columns * weight[..., None]).mT
    return weighted @ columns, (weighted @ y[..., None])[..., 0]


def solve_moments(gram: np.ndarray, cross: np.ndarray, penalty: np.ndarray | float) -> np.ndarray:
    """`penalty` is one number, or one for each column."""
    return np.linalg.solve(gram + penalty * np.eye(gram.shape[-1]), cross[..., None])[..., 0]
