import numpy as np
import pytest

from stlf_pipeline.learning.som import nearest_unit, train_som


@pytest.mark.parametrize("seed", range(3))
def test_a_chain_finds_three_clusters_in_their_order(seed):
    truth = np.array([[-4.0, 1], [0, 0], [4, 1]])
    labels = np.arange(150) % 3
    points = truth[labels] + np.random.default_rng(seed).normal(0, 0.4, (150, 2))
    centres = train_som(points, (1, 3), seed)
    np.testing.assert_array_equal(centres, train_som(points, (1, 3), seed))
    centres = centres if centres[0, 0] < 0 else centres[::-1]
    np.testing.assert_allclose(centres, truth, atol=0.5)
    np.testing.assert_array_equal(nearest_unit(points, centres), labels)
