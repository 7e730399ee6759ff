"""The Lagrange multiplier test of linearity against a smooth transition (Luukkonen, Saikkonen and Teräsvirta 1988)."""

import numpy as np

from stlf_pipeline.learning.smooth_transition.regression import Samples


def linearity_p_value(z: np.ndarray, y: np.ndarray, transition: np.ndarray, switching: int | None = None) -> float:
    """The F form of the test for one model; 1 where there are too few samples to tell.

    The sigmoid is replaced by its Taylor series: `transition` times the switching regressors, and its square and
    cube for a shift of the intercept alone. `transition` must have been chosen without looking at `y`.
    """
    from scipy.special import fdtrc

    if len(y) <= z.shape[1] or transition.std() == 0:
        return 1.0
    s = ((transition - transition.mean()) / transition.std())[:, None]
    linear, linear_rank = _misfit(z, y)
    curved, curved_rank = _misfit(np.c_[z, s * z[:, :switching], s**2, s**3], y)
    added, left = curved_rank - linear_rank, len(y) - curved_rank
    if min(added, left) < 1 or linear - curved <= 1e-12 * len(y):
        return 1.0
    return float(fdtrc(added, left, (linear - curved) / added / max(curved / left, 1e-300)))


def unit_p_values(planes: np.ndarray, samples: Samples, switching: int | None = None) -> np.ndarray:
    """[models, units]: the test along the direction of each starting hyperplane."""
    values = np.ones(planes.shape[:2])
    for model, unit in np.ndindex(values.shape):
        z, x, y = (part[model][samples.weight[model] > 0] for part in samples[:3])
        values[model, unit] = linearity_p_value(z, y, x @ planes[model, unit, :-1], switching)
    return values


def drop_idle_units(planes: np.ndarray, samples: Samples, level: float, switching: int | None = None) -> np.ndarray:
    """Switch off each unit along which linearity is not rejected at `level`. A level of 1 keeps them all."""
    return planes if level >= 1 else planes * (unit_p_values(planes, samples, switching) < level)[..., None]


def _misfit(columns: np.ndarray, y: np.ndarray) -> tuple[float, int]:
    coefficients, _, rank, _ = np.linalg.lstsq(columns, y, rcond=1e-9)
    return float(((y - columns @ coefficients) ** 2).sum()), int(rank)
