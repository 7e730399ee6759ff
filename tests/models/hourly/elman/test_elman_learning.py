"""The hand-written gradients against automatic differentiation of the plain forward pass."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from stlf_pipeline.models.hourly.elman.hourly_learning import (
    backpropagate,
    learn_recurrently,
    recurrent_gradient,
    start_recurrent,
)
from stlf_pipeline.models.hourly.elman.inputs import Samples
from stlf_pipeline.models.hourly.elman.network import run_days
from stlf_pipeline.models.hourly.elman.offline import hourly_checkpoints, train_offline
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings

INPUTS, UNITS, HOURS = 4, 3, 8


def problem(networks=1):
    random = np.random.default_rng(0)
    weights = {
        "hidden": random.normal(0, 1.5, (networks, INPUTS + UNITS, UNITS)).astype(np.float32),
        "output": random.normal(0, 0.7, (networks, INPUTS + UNITS)).astype(np.float32),
    }
    inputs = np.column_stack([np.ones(HOURS), random.normal(size=(HOURS, INPUTS - 1))]).astype(np.float32)
    return weights, random.random((networks, UNITS), np.float32), inputs, random.random(HOURS, np.float32)


def first(tree):
    return jax.tree.map(lambda values: np.asarray(values)[0], tree)


def assert_close(found, expected):
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-3, atol=1e-6), found, expected)


def autodiff(weights, context, inputs, targets, linear):
    """The gradient of each hour's error, by the first network's weights."""

    def errors(weights):
        outputs = run_days(weights, context, inputs[None], jnp.zeros((1, HOURS), int), linear)[0]
        return (outputs - targets) ** 2 / 2

    return jax.tree.map(lambda values: np.asarray(values)[:, 0], jax.jit(jax.jacrev(errors))(weights))


@pytest.mark.parametrize("linear", [False, True])
def test_gradients_match_automatic_differentiation(linear):
    weights, start, inputs, targets = problem()
    expected = autodiff(weights, start, inputs, targets, linear)
    step = jax.jit(recurrent_gradient, static_argnames="linear")
    context, sensitivity = start[0], np.zeros((UNITS, INPUTS + UNITS, UNITS), np.float32)
    for hour in range(HOURS):
        gradient, context, sensitivity, _ = step(
            first(weights), context, sensitivity, inputs[hour], targets[hour], linear
        )
        assert_close(gradient, {name: values[hour] for name, values in expected.items()})

    # In the first hour there is no past, so plain backpropagation has the same gradient.
    stepped, _ = backpropagate(first(weights), start[0], inputs[:1], targets[:1], 0.5, linear)
    assert_close(stepped, {name: weights[name][0] - 0.5 * expected[name][0] for name in weights})


def learn(weights, context, inputs, targets, network, largest_step=1000.0):
    learner = {"weights": weights, "context": context, **start_recurrent(weights, 0.5)}
    return learn_recurrently(learner, inputs, targets, network, largest_step, False, True)


def test_step_sizes_follow_the_thesis_rule_up_to_their_limit():
    weights, context, inputs, targets = problem(networks=2)
    network, hours = np.zeros(HOURS, np.int32), np.arange(HOURS)
    one, two = (learn(weights, context, inputs, np.where(hours < n, targets, np.nan), network)[0] for n in (1, 2))
    before, now = (first(learner["gradient"])["hidden"] for learner in (one, two))
    steps = 0.5 * (1 + 0.01 * now * before / (0.9 * 0.1 * before**2 + 0.1 * now**2))
    np.testing.assert_allclose(first(two["steps"])["hidden"], steps, rtol=1e-5)
    assert_close(first(two["weights"])["hidden"], first(one["weights"])["hidden"] - steps * now)
    np.testing.assert_array_equal(two["weights"]["hidden"][1], weights["hidden"][1])

    free, held = (learn(weights, context, inputs, np.ones_like(targets), network, top)[0] for top in (1000.0, 0.51))
    assert np.max(held["steps"]["output"]) == pytest.approx(0.51)
    assert np.max(free["steps"]["output"]) > np.max(held["steps"]["output"])


def test_without_targets_the_learner_is_the_forecaster_and_each_network_keeps_its_own_context():
    weights, context, inputs, targets = problem(networks=2)
    network = (np.arange(HOURS) < 3).astype(np.int32)
    learner, outputs = learn(weights, context, inputs, np.full_like(targets, np.nan), network)
    assert_close(outputs, run_days(weights, context, inputs[None], network[None], False)[0])
    jax.tree.map(np.testing.assert_array_equal, learner["weights"], weights)


def test_the_checkpoint_with_the_least_held_out_error_is_kept(monkeypatch):
    stops = []

    def recorded(*arguments):
        # Whatever the real errors are, make the fourth checkpoint's the least.
        for index, (errors, *rest) in enumerate(hourly_checkpoints(*arguments)):
            stops.append((errors * (0.01 if index == 3 else 1), *rest))
        return stops

    monkeypatch.setattr("stlf_pipeline.models.hourly.elman.offline.hourly_checkpoints", recorded)
    random = np.random.default_rng(1)
    inputs, targets = random.random((10, 24, INPUTS), np.float32), random.random((10, 24), np.float32)
    samples = Samples(inputs, np.zeros((10, 24), np.int32), np.zeros((10, 1)), np.ones((10, 1)))
    trained = train_offline(samples, targets, 1, ElmanSettings(setting="paper", offline_steps=1000))
    assert (len(stops), len(stops[0][0])) == (10, 24)
    jax.tree.map(np.testing.assert_array_equal, first(trained["weights"]), stops[3][1])
