"""The networks' arithmetic, against automatic differentiation and the textbook."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from stlf_pipeline.models.hourly.adaptive_net.days import Layout
from stlf_pipeline.models.hourly.adaptive_net.network import (
    Batch,
    Sizes,
    blank_weights,
    gradient_of,
    layers_of,
    mean_output,
)
from stlf_pipeline.models.hourly.adaptive_net.shared_start import adopt

SIZES = Sizes(hourly=3, daily=2, wide=6, narrow=4)
RANDOM = np.random.default_rng(0)
WEIGHTS = RANDOM.normal(0, 0.5, blank_weights(2, SIZES).shape).astype(np.float32)
DAYS = Batch(*(RANDOM.uniform(0, 1, shape).astype(np.float32) for shape in [(5, 24, 3), (5, 2), (5, 24), (5, 24)]))


def loss(weights, hours):
    layers = {name: layer[0] for name, layer in layers_of(weights[None], SIZES).items()}
    wide = jax.nn.silu(DAYS.hourly @ layers["hourly"] + (DAYS.daily @ layers["daily"])[:, None] + layers["hour"])
    narrow = jax.nn.silu(wide @ layers["hidden"] + layers["hidden_bias"])
    skips = (DAYS.hourly * layers["hour_skip"]).sum(axis=-1) + DAYS.daily @ layers["day_skip"].T
    error = (narrow * (layers["output"] + layers["shared_output"])).sum(axis=-1) + skips - DAYS.target
    return (DAYS.weight * jnp.hypot(error, 0.03))[:, hours].mean()


@pytest.mark.parametrize("hours", [slice(None), slice(1, None, 2)])
def test_the_gradient_is_that_of_the_loss(hours):
    expected = jax.jit(jax.vmap(jax.grad(lambda weights: loss(weights, hours))))(WEIGHTS)
    np.testing.assert_allclose(gradient_of(WEIGHTS, SIZES, DAYS, hours), expected, atol=1e-5)


def test_inputs_that_the_start_lacks_change_nothing_at_first():
    names = ["hourly/a/0", "hourly/a/1", "hourly/b/0", "daily/c/0", "daily/c/1"]
    inputs = {name: np.array(place) for place, name in enumerate(names)}
    start = {"inputs": inputs, "sizes": np.array(SIZES), "leads": {"1": WEIGHTS}}
    own = Layout({}, [*names[:2], "hourly/a/2", names[2], "daily/new/0", *names[3:]], 4, np.zeros(7, bool))
    sizes, hourly, daily = Sizes(4, 3, 6, 4), np.insert(DAYS.hourly, 2, 9, axis=2), np.insert(DAYS.daily, 0, 9, axis=1)
    adopted = mean_output(adopt(start, own, sizes)["1"], sizes, hourly, daily)
    np.testing.assert_allclose(adopted, mean_output(WEIGHTS, SIZES, DAYS.hourly, DAYS.daily), atol=1e-5)
