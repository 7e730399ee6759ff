import numpy as np
import pytest

from stlf_pipeline.models.daily.feedforward import FeedforwardSettings
from stlf_pipeline.models.daily.multi_context import MultiContextSettings
from stlf_pipeline.models.shared import network
from stlf_pipeline.models.shared.one_step import Examples


def unexplained_share(settings):
    """Of a target that is the input of two days before, on days not trained on."""
    x = np.random.default_rng(0).uniform(-1, 1, (800, 1, 1))
    y = np.roll(x[..., 0], 2, axis=0)
    state = network.train(Examples(x[:600], y[:600], np.ones((600, 1))), settings)
    forecast = network.apply(state, x[600:], settings)
    return np.mean((forecast - y[-len(forecast) :]) ** 2) / y.var()


def test_the_multi_context_network_learns_a_dependency_two_steps_back_and_the_feedforward_one_cannot():
    options = {"networks": 1, "steps": 600, "weight_decay": 0.01}
    assert unexplained_share(MultiContextSettings(**options)) < 0.02
    assert unexplained_share(FeedforwardSettings(**options)) > 0.9


def test_with_the_papers_plain_backpropagation_it_is_the_second_context_that_learns_it():
    options = {"setting": "paper", "steps": 20_000, "learning_rate": 0.3}
    assert unexplained_share(MultiContextSettings(**options)) < 0.1
    assert unexplained_share(MultiContextSettings(contexts=1, **options)) > 0.3


def test_a_network_sees_only_the_inputs_of_its_structure():
    random, settings = np.random.default_rng(0), FeedforwardSettings(inputs="structures", structure=4, steps=5)
    x = random.normal(size=(50, 1, 19))
    state = network.train(Examples(x, x[..., 0], np.ones((50, 1))), settings)
    outputs = network.apply(state, x[0] + np.vstack([np.zeros(19), np.eye(19)])[:, None], settings)[:, 0]
    assert np.flatnonzero(np.abs(outputs[1:] - outputs[0]) > 1e-7).tolist() == [0, 1, 3, 4, 15, 16, 17, 18]


@pytest.mark.parametrize("contexts", [1, 3])
def test_each_context_holds_an_earlier_hidden_state_and_feeds_both_layers(contexts):
    random, units = np.random.default_rng(1), 4
    shapes = {"input": (2, units), "context": (contexts * units, units), "bias": units}
    shapes |= {"output": (1 + contexts) * units, "output_bias": ()}
    weights = {name: random.normal(size=shape) for name, shape in shapes.items()}
    x = random.normal(size=(7, 2))
    hidden, expected = [np.zeros(units)] * contexts, []
    for day in x:
        earlier = np.concatenate(hidden[:contexts])
        hidden.insert(0, np.tanh(day @ weights["input"] + earlier @ weights["context"] + weights["bias"]))
        expected.append(np.concatenate([hidden[0], earlier]) @ weights["output"] + weights["output_bias"])
    np.testing.assert_allclose(network.run(weights, x[:, None], logistic=False)[:, 0], expected, atol=1e-4)
