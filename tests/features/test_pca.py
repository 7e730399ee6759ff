import numpy as np
import pytest

from stlf_pipeline.features.pca import fit_projection, project

AXES = np.array([[1, 1, 1, 1], [1, -1, 1, -1]]) / 2


def samples():
    random = np.random.default_rng(0)
    return 7 + random.normal(0, [5, 2], (4000, 2)) @ AXES + random.normal(0, 0.01, (4000, 4))


def test_it_finds_the_planted_axes_and_their_variances():
    projection = fit_projection(samples(), 2)
    np.testing.assert_allclose(np.abs(projection["axes"] @ AXES.T), np.eye(2), atol=0.02)
    np.testing.assert_allclose(np.cov(project(projection, samples()).T), np.diag(projection["variance"]), atol=1e-6)
    np.testing.assert_allclose(projection["variance"], [25, 4], rtol=0.05)


def test_strong_components_are_scaled_to_one_and_noise_is_not():
    scores = project(fit_projection(samples(), 3, noise=0.1), samples())
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(scores.std(axis=0), [1, 1, 0.1], atol=0.01)


def test_without_components_values_pass_unchanged():
    np.testing.assert_array_equal(project(fit_projection(samples(), None), samples()), samples())


@pytest.mark.parametrize("noise", [None, 0.1])
def test_constant_inputs_and_more_components_than_columns(noise):
    constant = np.full((50, 4), 15.0)
    np.testing.assert_array_equal(project(fit_projection(constant, 9, noise), constant), np.zeros((50, 4)))
