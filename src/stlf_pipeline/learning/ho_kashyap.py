"""The Ho–Kashyap procedure (Duda, Hart and Stork 2000, chapter 5): a hyperplane between two classes."""

from typing import NamedTuple

import numpy as np

_RATE = 0.5
_TOLERANCE = 1e-4


class Separation(NamedTuple):
    plane: np.ndarray  # the weights, then the offset; `points @ plane[:-1] + plane[-1]` is positive above it
    separated: bool  # every point lies on its own side
    steps: int


def ho_kashyap(below: np.ndarray, above: np.ndarray, penalty: float = 0.0, most_steps: int = 2000) -> Separation:
    """Raise the margins that least squares overshoots, until the classes are apart or no margin can grow.

    Classes that overlap get the best plane found. A `penalty` on the weights keeps the plane from leaning on
    directions in which the points hardly vary, as it will where there are few points for their dimension.
    """
    points = np.vstack([below, above])
    a = np.c_[points, np.ones(len(points))] * np.repeat([-1.0, 1.0], [len(below), len(above)])[:, None]
    ridge = np.sqrt(penalty * len(points)) * np.eye(points.shape[1], a.shape[1])
    inverse = np.linalg.pinv(np.vstack([a, ridge]))[:, : len(a)]
    margins = np.ones(len(a))
    for step in range(1, most_steps + 1):
        plane = inverse @ margins
        sides = a @ plane
        error = sides - margins
        if sides.min() > _TOLERANCE or error.max() < _TOLERANCE or step == most_steps:
            break
        margins += _RATE * (error + np.abs(error))
    return Separation(plane, bool(sides.min() > _TOLERANCE), step)
