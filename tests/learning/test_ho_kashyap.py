import numpy as np
from scipy.optimize import linprog

from stlf_pipeline.learning.ho_kashyap import ho_kashyap


def separable(below, above):
    """By linear programming."""
    signed = np.vstack([np.c_[below, np.ones(len(below))], -np.c_[above, np.ones(len(above))]])
    return linprog(np.zeros(signed.shape[1]), signed, -np.ones(len(signed)), bounds=(None, None)).success


def test_it_separates_classes_that_least_squares_alone_does_not():
    points = np.random.default_rng(0).normal(size=(300, 3))
    side = points @ [1.0, -2.0, 0.5] - 2
    below, above = points[side < -0.1], points[side > 0.1]
    assert not ho_kashyap(below, above, most_steps=1).separated
    plane, separated, _ = ho_kashyap(below, above)
    assert separated
    assert (below @ plane[:-1] + plane[-1]).max() < 0 < (above @ plane[:-1] + plane[-1]).min()


def test_it_stops_at_once_on_exclusive_or():
    result = ho_kashyap(np.array([[0.0, 0], [1, 1]]), np.array([[0.0, 1], [1, 0]]))
    assert (result.separated, result.steps) == (False, 1)


def test_it_stops_by_itself_on_overlapping_classes_with_a_plane_between_them():
    random = np.random.default_rng(1)
    below, above = random.normal(size=(2, 400, 2)) + np.array([[[-1, 0]], [[1, 0]]])
    assert not separable(below, above)
    plane, separated, steps = ho_kashyap(below, above, most_steps=10_000)
    assert not separated
    assert steps < 1000
    np.testing.assert_allclose(plane / plane[0], [1, 0, 0], atol=0.15)


def test_a_penalty_keeps_the_plane_off_directions_that_hardly_vary():
    points = np.random.default_rng(2).normal(size=(30, 12)) * np.r_[1, np.full(11, 0.01)]
    classes = points[points[:, 0] < 0], points[points[:, 0] > 0]
    free, held = (ho_kashyap(*classes, penalty).plane[:-1] for penalty in (0.0, 0.1))
    assert abs(free[0]) / np.linalg.norm(free) < 0.5 < 0.99 < held[0] / np.linalg.norm(held)
