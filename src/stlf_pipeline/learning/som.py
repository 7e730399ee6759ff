"""Self-organising maps (Kohonen 1997), trained by minisom and then kept as a plain array of centres."""

import numpy as np

_UPDATES_PER_UNIT = 150


def train_som(points: np.ndarray, shape: tuple[int, int], seed: int) -> np.ndarray:
    """The centres [units, inputs] of a rows × columns map of `points`, row by row."""
    from minisom import MiniSom

    if len(points) == 0:
        return np.zeros((shape[0] * shape[1], points.shape[1]))
    # A wide neighbourhood orders the map; a narrow one then lets each unit settle in the middle of its own points.
    som = MiniSom(*shape, points.shape[1], sigma=max(shape) / 2, random_seed=seed)
    som.random_weights_init(points)
    random, updates = np.random.default_rng(seed), _UPDATES_PER_UNIT * shape[0] * shape[1] // 2
    som.train(points[random.integers(len(points), size=updates)], updates)
    settled = MiniSom(*shape, points.shape[1], sigma=0.6, learning_rate=0.08, random_seed=seed)
    settled.get_weights()[:] = som.get_weights()
    settled.train(points[random.integers(len(points), size=updates)], updates)
    return settled.get_weights().reshape(-1, points.shape[1])


def nearest_unit(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """[..., points]; leading axes are maps."""
    return np.argmin((centres**2).sum(axis=-1)[..., None, :] - 2 * points @ centres.mT, axis=-1)


def neighbourhood(shape: tuple[int, int], radius: float) -> np.ndarray:
    """[units, units]: 1 for a unit itself, fading as a Gaussian of the distance on the map."""
    places = np.indices(shape).reshape(2, -1).T
    return np.exp(-((places[:, None] - places) ** 2).sum(axis=-1) / (2 * radius**2))
