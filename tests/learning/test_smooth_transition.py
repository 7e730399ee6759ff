import queue
import threading

import numpy as np
import pytest
from scipy.special import expit

from stlf_pipeline.learning.smooth_transition import linearity, regression, start, training

PLANE = np.array([3.0, -2.0, 0.8])
LOW, SHIFT = np.array([0.5, 0.6, -0.2]), np.array([-1.0, -0.9, 0.5])


def two_regimes(seed, count=3000, shift=SHIFT):
    """An autoregression of order 2 whose coefficients move from LOW to LOW + shift across PLANE."""
    y = np.random.default_rng(seed).normal(0, 0.5, count + 2)
    for t in range(2, len(y)):
        lags = np.array([y[t - 1], y[t - 2]])
        y[t] += (LOW + shift * expit(lags @ PLANE[:2] + PLANE[2])) @ [1, *lags]
    x = np.c_[y[1:-1], y[:-2]]
    return regression.Samples(np.c_[np.ones(count), x][None], x[None], y[None, 2:], np.ones((1, count)))


def test_from_clusters_to_the_hyperplane_and_coefficients_of_a_two_regime_process():
    samples = two_regimes(0, 90_000)  # the slope of a transition is hard to estimate
    x = samples.x[0, :1000]
    planes = start.with_slope(start.separating_planes(x, start.cluster(x, 1, seed=0)), x, 2.0)[None]
    penalty = regression.penalties(3, 1, 1e-3, 1e-3)
    planes, errors = training.train(planes, samples, penalty, training.Descent(300, 0.05, anchor=0.0))
    coefficients = regression.solve(planes, samples, penalty)
    side = np.sign(planes[0, 0] @ PLANE)  # the plane may face either way
    np.testing.assert_allclose(side * planes[0, 0], PLANE, atol=0.4)
    np.testing.assert_allclose(coefficients[0], np.r_[LOW + SHIFT / 2, side * SHIFT], atol=0.1)
    assert errors[0, -1] < errors[0, 0]
    fresh = two_regimes(1)
    misses = fresh.y - regression.predict(planes, coefficients, fresh.z, fresh.x)
    assert misses.std() == pytest.approx(0.5, rel=0.04)


def test_samples_without_weight_and_units_that_are_off_play_no_part():
    samples = two_regimes(2, 60)
    samples.weight[0, 40:] = 0
    spoiled = samples._replace(y=np.where(samples.weight > 0, samples.y, 99.0))
    planes, penalty = np.array([[[1.0, 0, 0], [0, 0, 0]]]), regression.penalties(3, 2, 0.1, 0.1)
    trained, other = (training.train(planes, s, penalty, training.Descent(10))[0] for s in (samples, spoiled))
    np.testing.assert_array_equal(trained, other)
    assert (trained[0, 0] != planes[0, 0]).all()
    assert not trained[0, 1].any()


def test_the_linearity_test_holds_its_level_and_finds_two_regimes():
    def rejected(shift, runs):
        processes = (two_regimes(seed, 300, shift) for seed in range(runs))
        return np.mean([linearity.drop_idle_units(PLANE[None, None], s, 0.1).any() for s in processes])

    assert 0.04 < rejected(0 * SHIFT, 150) < 0.17
    assert rejected(SHIFT, 20) >= 0.9


def test_parallel_planes_cut_the_longest_axis_into_equal_parts():
    x = np.random.default_rng(3).normal(size=(900, 3)) * [1, 5, 1]
    planes = start.principal_planes(x, 2)
    assert (np.abs(planes[:, 1]) > 0.99).all()
    assert np.bincount((regression.gates(planes, x) > 0).sum(axis=1)).tolist() == [300, 300, 300]


def test_many_models_train_in_several_threads_at_once():
    random = np.random.default_rng(4)
    z, x, y = random.normal(size=(168, 64, 38)), random.normal(size=(168, 64, 2)), random.normal(size=(168, 64))
    arguments = random.normal(size=(168, 2, 3)), regression.Samples(z, x, y, np.ones_like(y))
    results = queue.Queue()

    def train():
        results.put(training.train(*arguments, regression.penalties(38, 2, 1, 1, 8), training.Descent(5), 8)[0])

    train()
    alone = results.get()
    for _ in range(8):
        threading.Thread(target=train, daemon=True).start()
    for _ in range(8):
        np.testing.assert_array_equal(results.get(timeout=300), alone)  # a deadlock would wait for ever
