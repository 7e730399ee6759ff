"""A network with one hidden layer and any number of context layers (Rashid and Kechadi), in JAX.

Context layer k holds the hidden state of k days ago and feeds both the hidden and the output layer. With none it
is a feed-forward network. Each target has its own networks, whose outputs are averaged.
"""

from functools import partial
from typing import Literal

import jax
import jax.numpy as jnp
import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.layouts import structure_columns
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.shared.one_step import Examples, Learner, OneStepSettings

_MOST_DAYS = 2048  # the newest are trained on; one fixed length, so one compilation
_LEAST_SPREAD = 0.5
_OUTPUT_MARGIN = 0.1  # a logistic output never reaches 0 or 1
_FULL_TRUST_DAYS = 365


class NetworkSettings(OneStepSettings):
    inputs: Literal["wide", "case_1", "case_2", "structures"] = Field(
        "wide", description="`case_1` and `case_2` are Rashid and Kechadi's; `structures` is one of Chokri's eight"
    )
    structure: int = Field(4, ge=1, le=8, description="Which of the eight, if `inputs` is `structures`")
    hidden_units: int = Field(15, ge=1, le=256, description="Units in the hidden layer")
    networks: int = Field(3, ge=1, le=32, description="Networks from different random starts that are averaged")
    logistic: bool = Field(False, description="Logistic units throughout, on data scaled to 0..1; else tanh and linear")
    optimiser: Literal["adam", "momentum"] = Field("adam", description="`momentum` is plain backpropagation")
    steps: int = Field(1500, ge=1, le=100_000_000, description="Training steps")
    batch_days: int = Field(64, ge=1, le=2048, description="Days that one step learns from")
    learning_rate: float = Field(0.01, gt=0, le=10, description="Size of a step; Adam's falls to zero")
    momentum: float = Field(0.9, ge=0, lt=1, description="Share of the last step that is kept")
    weight_decay: float = Field(0.3, ge=0, le=100, description="Adam's pull of the weights toward zero")
    seed: int = Field(0, ge=0, description="Seed of the first weights and of the order of the days")

    def memory(self) -> tuple[int, int]:
        """The number of context layers, and the days after which they are cleared."""
        return 0, 1


def train(examples: Examples, settings: NetworkSettings) -> State:
    x, y, weight = (part[-_MOST_DAYS:] for part in examples)
    contexts, length = settings.memory()
    units = _units(x, y, weight, settings.logistic)
    if settings.inputs == "structures":
        units["x_scale"] *= structure_columns(settings.structure)
    random = np.random.default_rng(settings.seed)
    shape, inputs, hidden = (y.shape[1], settings.networks), x.shape[-1], settings.hidden_units
    weights = {
        "input": random.normal(0, (2 if settings.logistic else 0.5) / np.sqrt(inputs), (*shape, inputs, hidden)),
        "context": random.normal(0, 0.2 / np.sqrt(hidden), (*shape, contexts * hidden, hidden)),
        "bias": random.normal(0, 0.3, (*shape, hidden)),
        "output": random.normal(0, 0.1 / np.sqrt(hidden), (*shape, (1 + contexts) * hidden)),
        "output_bias": np.zeros(shape),
    }
    data = (x - units["x_zero"]) * units["x_scale"], (y - units["y_zero"]) / units["y_unit"], weight
    padded = [np.pad(part, [(0, _MOST_DAYS - len(part))] + [(0, 0)] * (part.ndim - 1)).swapaxes(0, 1) for part in data]
    # Each step's sub-sequences end on random days. Those that start before the first day begin in the padding.
    batch = max(1, settings.batch_days // length)
    ends = random.integers(len(y), size=(settings.networks, settings.steps, batch), dtype=np.int32)
    # The fewer the days, the more readily a network learns their noise.
    decay = settings.weight_decay * max(1.0, _FULL_TRUST_DAYS * 3 / max(weight.sum(axis=0).max(), 1.0)) ** 0.5
    rates = settings.learning_rate, settings.momentum, decay
    weights, padded = jax.tree.map(np.float32, (weights, padded))
    trained = _descend(weights, padded, ends, rates, length, settings.logistic, settings.optimiser)
    return {**units, "weights": jax.tree.map(np.asarray, trained)}


def apply(state: State, x: np.ndarray, settings: NetworkSettings) -> np.ndarray:
    """[days, targets]: each day is the last of a sub-sequence of its own, so the first days are only a run-up."""
    inputs = ((x - state["x_zero"]) * state["x_scale"]).astype(np.float32)
    sequences = np.lib.stride_tricks.sliding_window_view(inputs, settings.memory()[1], axis=0).transpose(1, 3, 0, 2)
    days = sequences.shape[2]
    if days > 1:  # a whole history, so of any length: two compiled shapes serve all
        sequences = np.pad(sequences, [(0, 0), (0, 0), (0, -days % _MOST_DAYS), (0, 0)])
    outputs = np.asarray(_last_outputs(state["weights"], sequences, settings.logistic))[:, :days]
    return outputs.T * state["y_unit"] + state["y_zero"]


def run(weights: State, sequences: jax.Array, logistic: bool, through_time: bool = True) -> jax.Array:
    """One network's outputs [days, sequences] for inputs [days, sequences, inputs]. The contexts start cleared."""
    squash = jax.nn.sigmoid if logistic else jnp.tanh
    width = len(weights["context"])

    def day(contexts: jax.Array, drive: jax.Array) -> tuple[jax.Array, jax.Array]:
        states = jnp.concatenate([squash(drive + contexts @ weights["context"]), contexts], axis=-1)
        return (states if through_time else jax.lax.stop_gradient(states))[:, :width], states

    drives = sequences @ weights["input"] + weights["bias"]
    states = jax.lax.scan(day, jnp.zeros((sequences.shape[1], width)), drives)[1] if width else squash(drives)
    output = states @ weights["output"] + weights["output_bias"]
    return squash(output) if logistic else output


@partial(jax.jit, static_argnames="logistic")
def _last_outputs(weights: State, sequences: jax.Array, logistic: bool) -> jax.Array:
    each = jax.vmap(jax.vmap(partial(run, logistic=logistic), in_axes=(0, None)))
    return each(weights, sequences)[:, :, -1].mean(axis=1)


@partial(jax.jit, static_argnames=("length", "logistic", "method"))
def _descend(
    weights: State,
    data: list[jax.Array],
    ends: jax.Array,
    rates: tuple[float, float, float],
    length: int,
    logistic: bool,
    method: str,
) -> State:
    import optax

    rate, momentum, decay = rates
    plain = method == "momentum"
    falling = optax.cosine_decay_schedule(rate, ends.shape[1])
    optimiser = optax.sgd(rate, momentum) if plain else optax.adamw(falling, b1=momentum, weight_decay=decay)

    def loss(weights: State, x: jax.Array, y: jax.Array, weight: jax.Array) -> jax.Array:
        # Plain backpropagation takes the contexts as given inputs, and squares the errors.
        errors = run(weights, x, logistic, through_time=not plain) - y
        return (weight * (errors**2 / 2 if plain else jnp.sqrt(1 + errors**2))).sum()

    def one_network(weights: State, data: list, ends: jax.Array) -> State:
        def step(carry: tuple, last_days: jax.Array) -> tuple[tuple, None]:
            weights, memory = carry
            days = last_days + jnp.arange(1 - length, 1)[:, None]
            change, memory = optimiser.update(jax.grad(loss)(weights, *(part[days] for part in data)), memory, weights)
            return (optax.apply_updates(weights, change), memory), None

        return jax.lax.scan(step, (weights, optimiser.init(weights)), ends)[0][0]

    return jax.vmap(jax.vmap(one_network, in_axes=(0, None, 0)), in_axes=(0, 0, None))(weights, data, ends)


def _units(x: np.ndarray, y: np.ndarray, weight: np.ndarray, logistic: bool) -> State:
    """How the inputs and the target are shifted and scaled."""
    if logistic:
        y_unit = np.maximum(np.ptp(y, axis=0), 1e-6) / (1 - 2 * _OUTPUT_MARGIN)
        x_zero, x_unit, y_zero = x.min(axis=0), np.ptp(x, axis=0), y.min(axis=0) - _OUTPUT_MARGIN * y_unit
    else:
        y_unit = np.sqrt((weight * y**2).sum(axis=0) / np.maximum(weight.sum(axis=0), 1)) + 1e-6
        x_zero, x_unit, y_zero = x.mean(axis=0), x.std(axis=0), np.zeros_like(y_unit)
    return {"x_zero": x_zero, "x_scale": 1 / np.maximum(x_unit, _LEAST_SPREAD), "y_zero": y_zero, "y_unit": y_unit}


NETWORK = Learner(lambda settings: settings.inputs, train, apply, lambda settings: settings.memory()[1] - 1)
PLAIN_BACKPROPAGATION = {
    "linear_part": False,
    "logarithm": False,
    "networks": 1,
    "logistic": True,
    "optimiser": "momentum",
    "batch_days": 7,
    "steps": 200_000,
}
