"""Where one model's hyperplanes start. `x` is [usable samples, inputs]; planes are [units, inputs + 1]."""

import numpy as np

from stlf_pipeline.learning.ho_kashyap import ho_kashyap
from stlf_pipeline.learning.som import nearest_unit, train_som

_SMALLEST_CLUSTER = 3


def cluster(x: np.ndarray, units: int, seed: int) -> np.ndarray:
    """The centres of a chain of `units + 1` clusters, which has one border for each hidden unit."""
    return train_som(x, (1, units + 1), seed)


def separating_planes(x: np.ndarray, centres: np.ndarray, penalty: float = 0.0) -> np.ndarray:
    """A plane between each two neighbours in the chain; none where either has too few samples to be a regime."""
    labels = nearest_unit(x, centres)
    planes = np.zeros((len(centres) - 1, x.shape[1] + 1))
    for unit in range(len(planes)):
        below, above = x[labels == unit], x[labels == unit + 1]
        if min(len(below), len(above)) >= _SMALLEST_CLUSTER:
            planes[unit] = ho_kashyap(below, above, penalty).plane
    return planes


def principal_planes(x: np.ndarray, units: int) -> np.ndarray:
    """Medeiros and Veiga's start: parallel planes that cut the first principal axis into equally filled parts."""
    if len(x) == 0:
        return np.zeros((units, x.shape[1] + 1))
    axis = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[2][0]
    return np.c_[np.tile(axis, (units, 1)), -np.quantile(x @ axis, np.arange(1, units + 1) / (units + 1))]


def random_planes(x: np.ndarray, units: int, seed: int) -> np.ndarray:
    """Planes of random direction, each through a random sample."""
    if len(x) == 0:
        return np.zeros((units, x.shape[1] + 1))
    random = np.random.default_rng(seed)
    directions = random.normal(size=(units, x.shape[1]))
    return np.c_[directions, -(directions * x[random.integers(len(x), size=units)]).sum(axis=1)]


def with_slope(planes: np.ndarray, x: np.ndarray, slope: float) -> np.ndarray:
    """The same planes, made so steep that each sigmoid's input has a standard deviation of `slope` over `x`."""
    spread = (x @ planes[:, :-1].T).std(axis=0) if len(x) else np.zeros(len(planes))
    return planes * np.divide(slope, spread, out=np.zeros_like(spread), where=spread > 1e-9)[:, None]
