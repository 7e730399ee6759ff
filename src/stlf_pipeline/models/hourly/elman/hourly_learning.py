"""Learning from one hour at a time, as in Topallı (2003), chapters 3 and 5.

The thesis writes the sigmoid's derivative in terms of its input, and runs the input weights' sensitivities through
the input weights. Here it is `a(1 − a)` of the activation, and all sensitivities run through the recurrent weights.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.network import direct_inputs

_MEMORY, _ADAPTATION = 0.9, 0.01  # the thesis's γ and k
_TINY = 1e-30


class _Pass(NamedTuple):
    seen: jax.Array  # by the hidden units: the inputs, then the context
    hidden: jax.Array
    output: jax.Array
    output_gradient: jax.Array  # of half the squared error, by the output weights
    blame: jax.Array  # the same by each hidden unit's value


def _forward_and_back(weights: State, context: jax.Array, inputs: jax.Array, target: jax.Array, linear: bool) -> _Pass:
    seen = jnp.concatenate([inputs, context])
    hidden = jax.nn.sigmoid((seen[:, None] * weights["hidden"]).sum(0))
    read = jnp.concatenate([direct_inputs(inputs, linear), hidden])
    total = (read * weights["output"]).sum()
    output = total if linear else jax.nn.sigmoid(total)
    error = (output - target) * (1 if linear else output * (1 - output))
    return _Pass(seen, hidden, output, error * read, error * weights["output"][len(inputs) :])


@partial(jax.jit, static_argnames="linear")
def backpropagate(
    weights: State, context: jax.Array, inputs: jax.Array, targets: jax.Array, step_size: float, linear: bool
) -> tuple[State, jax.Array]:
    """One network's weights and context after a plain gradient step on each sample. The context counts as an input."""

    def step(carried: tuple[State, jax.Array], sample: tuple[jax.Array, jax.Array]) -> tuple[tuple, None]:
        weights, context = carried
        now = _forward_and_back(weights, context, *sample, linear)
        hidden = weights["hidden"] - step_size * jnp.outer(now.seen, now.blame * now.hidden * (1 - now.hidden))
        return ({"hidden": hidden, "output": weights["output"] - step_size * now.output_gradient}, now.hidden), None

    return jax.lax.scan(step, (weights, context), (inputs, targets))[0]


def recurrent_gradient(
    weights: State, context: jax.Array, sensitivity: jax.Array, inputs: jax.Array, target: jax.Array, linear: bool
) -> tuple[State, jax.Array, jax.Array, jax.Array]:
    """The exact gradient of this hour's error through all earlier hours, the new context and sensitivity, the output.

    `sensitivity` [units, inputs + units, units] is each context unit's derivative by the hidden weights.
    """
    now = _forward_and_back(weights, context, inputs, target, linear)
    units = len(context)
    carried = jnp.einsum("ck,cij->kij", weights["hidden"][-units:], sensitivity)
    direct = jnp.eye(units)[:, None, :] * now.seen[None, :, None]
    sensitivity = (now.hidden * (1 - now.hidden))[:, None, None] * (carried + direct)
    gradient = {"hidden": jnp.einsum("k,kij->ij", now.blame, sensitivity), "output": now.output_gradient}
    return gradient, now.hidden, sensitivity, now.output


def start_recurrent(weights: State, step_size: float) -> State:
    """What real-time recurrent learning remembers for a set of networks, besides their weights and contexts."""
    networks, seen, units = weights["hidden"].shape
    return {
        "sensitivity": np.zeros((networks, units, seen, units), np.float32),
        "steps": {name: np.full(values.shape, step_size, np.float32) for name, values in weights.items()},
        "gradient": {name: np.zeros(values.shape, np.float32) for name, values in weights.items()},
        "mean_square": {name: np.zeros(values.shape, np.float32) for name, values in weights.items()},
    }


@partial(jax.jit, static_argnames=("linear", "adaptive"))
def learn_recurrently(
    learner: State,
    inputs: jax.Array,
    targets: jax.Array,
    network: jax.Array,
    largest_step: float,
    linear: bool,
    adaptive: bool,
) -> tuple[State, jax.Array]:
    """Learn from hours in time order, and give each one's output from just before its target was seen.

    `learner` is `start_recurrent` with `weights` and `context`. An hour whose target is NaN moves only the context.
    """

    def hour(learner: State, sample: tuple[jax.Array, jax.Array, jax.Array]) -> tuple[State, jax.Array]:
        inputs, target, chosen = sample
        old = jax.tree.map(lambda values: values[chosen], learner)
        gradient, context, sensitivity, output = recurrent_gradient(
            old["weights"], old["context"], old["sensitivity"], inputs, target, linear
        )
        new: State = {"gradient": gradient, "mean_square": {}, "steps": {}, "weights": {}}
        for name, g in gradient.items():
            v = _MEMORY * old["mean_square"][name] + (1 - _MEMORY) * g**2
            step = old["steps"][name]
            if adaptive:
                step = jnp.minimum(step * (1 + _ADAPTATION * g * old["gradient"][name] / (v + _TINY)), largest_step)
            new["mean_square"][name], new["steps"][name] = v, step
            new["weights"][name] = old["weights"][name] - step * g
        new = jax.tree.map(partial(jnp.where, jnp.isfinite(target)), new, {name: old[name] for name in new})
        new |= {"context": context, "sensitivity": sensitivity}
        return jax.tree.map(
            lambda every, one: jax.lax.dynamic_update_index_in_dim(every, one, chosen, 0), learner, new
        ), output

    return jax.lax.scan(hour, learner, (inputs, targets, network))
