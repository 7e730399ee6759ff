import numpy as np
from scipy.optimize import least_squares

from stlf_pipeline.learning.levenberg_marquardt import minimise

TIMES = np.linspace(0, 4, 60)
NOISY = 2.5 * np.exp(-1.3 * TIMES) + 0.4 + np.random.default_rng(0).normal(0, 0.05, len(TIMES))
START = np.array([0.5, 6.0, 2.0])


def residuals(weights):
    return weights[0] * np.exp(-weights[1] * TIMES) + weights[2] - NOISY


def linearise(weights):
    decay = np.exp(-weights[1] * TIMES)
    jacobian = np.column_stack([decay, -weights[0] * TIMES * decay, np.ones_like(TIMES)])
    return jacobian.T @ jacobian, jacobian.T @ residuals(weights)


def loss(weights):
    return residuals(weights) @ residuals(weights) / 2


def test_it_reaches_scipys_optimum():
    optimum = least_squares(residuals, START, method="lm", xtol=1e-14, ftol=1e-14).x
    np.testing.assert_allclose(minimise(START, linearise, loss, steps=100), optimum, rtol=1e-5)


def test_every_step_lowers_the_loss_even_if_the_damping_starts_too_low():
    losses = [loss(minimise(START, linearise, loss, steps, damping=1e-6)) for steps in range(5)]
    assert (np.diff(losses) < 0).all()


def test_early_stopping_waits_its_patience_and_returns_the_best_weights():
    scores, seen = iter([9, 5, 6, 2, 3, 4, 0]), []

    def validation_loss(weights):
        seen.append(weights)
        return next(scores)

    best = minimise(START, linearise, loss, steps=100, damping=100.0, validation_loss=validation_loss, patience=2)
    assert len(seen) == 6
    np.testing.assert_array_equal(best, seen[3])


def test_a_curvature_that_is_not_finite_leaves_the_weights_alone():
    broken = minimise(START, lambda _: (np.full((3, 3), np.nan), np.ones(3)), loss, steps=5)
    np.testing.assert_array_equal(broken, START)
