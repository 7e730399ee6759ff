"""With its hyperplanes fixed the model is a ridge regression, solved exactly. Leading axes are models."""

from types import ModuleType
from typing import NamedTuple

import numpy as np

from stlf_pipeline.learning.normal_equations import moments, solve_moments

_INTERCEPT_PENALTY = 1e-6  # only so that a model without samples has a solution


class Samples(NamedTuple):
    """All finite. A sample that is missing, or only pads the arrays, has weight 0."""

    z: np.ndarray  # [models, samples, regressors]; the first regressor is the constant 1
    x: np.ndarray  # [models, samples, inputs]: what decides the regime
    y: np.ndarray  # [models, samples]
    weight: np.ndarray  # [models, samples]


def gates(planes: np.ndarray, x: np.ndarray, xp: ModuleType = np) -> np.ndarray:
    """[..., samples, units], from −½ to ½. `xp` is NumPy or JAX's."""
    return xp.tanh((x @ planes[..., :-1].mT + planes[..., None, :, -1]) / 2) / 2


def design(
    planes: np.ndarray, z: np.ndarray, x: np.ndarray, switching: int | None = None, xp: ModuleType = np
) -> np.ndarray:
    """`z`, then for each unit its gate times the first `switching` regressors (by default all of them)."""
    gated = gates(planes, x, xp)[..., None] * z[..., None, :switching]
    return xp.concatenate([z, gated.reshape(*z.shape[:-1], gated.shape[-2] * gated.shape[-1])], axis=-1)


def penalties(regressors: int, units: int, linear: float, regime: float, switching: int | None = None) -> np.ndarray:
    """The ridge penalty of each column of the design: `linear` on `a` but for its intercept, `regime` on `b`."""
    gated = units * (regressors if switching is None else switching)
    return np.repeat([_INTERCEPT_PENALTY, linear, regime], [1, regressors - 1, gated])


def solve(planes: np.ndarray, samples: Samples, penalty: np.ndarray, switching: int | None = None) -> np.ndarray:
    """The coefficients [models, columns]: `a`, then each unit's `b`."""
    columns = design(planes, samples.z, samples.x, switching)
    return solve_moments(*moments(columns, samples.y, samples.weight), penalty)


def predict(
    planes: np.ndarray, coefficients: np.ndarray, z: np.ndarray, x: np.ndarray, switching: int | None = None
) -> np.ndarray:
    """[models, samples]"""
    return (design(planes, z, x, switching) @ coefficients[..., None])[..., 0]
