import numpy as np
import pytest

from stlf_pipeline.features.load_scale import choose_bend, fit_scale, scaled, unscaled

GROSS, NET = np.linspace(500, 2000, 50), np.linspace(-800, 1200, 50)


def scale_of(load):
    return fit_scale(load, choose_bend(load), least_spread=1e-3)


@pytest.mark.parametrize("load", [GROSS, NET, 1e-6 * GROSS, np.zeros(50)])
def test_scaling_can_be_undone(load):
    np.testing.assert_allclose(unscaled(scale_of(load), scaled(scale_of(load), load)), load)


@pytest.mark.parametrize(("load", "like"), [(GROSS, np.log(GROSS)), (NET, NET)])
def test_gross_load_is_nearly_logged_and_net_load_nearly_kept(load, like):
    np.testing.assert_allclose(scaled(scale_of(load), load), (like - like.mean()) / like.std(), atol=0.05)


def test_a_value_that_ran_away_does_not_overflow():
    assert np.isfinite(unscaled(scale_of(GROSS), np.array([-1e9, 1e9])).astype(np.float32)).all()
