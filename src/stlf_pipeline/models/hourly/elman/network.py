"""Elman networks: sigmoid hidden units that see their own last values through context units.

A network is two arrays. `hidden` [inputs + units, units] reads the inputs and the context; `output` [inputs + units]
reads the inputs and the hidden units. Input 0 is a constant 1. A set of networks has one more axis in front.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.models.contract import State

RESTING_CONTEXT = 0.5


def first_weights(random: np.random.Generator, inputs: np.ndarray, networks: int, units: int) -> State:
    """The same small random weights for each network, given training `inputs` [..., inputs]."""
    width = inputs.shape[-1]
    hidden = random.normal(0, 1 / np.sqrt(width + units), (width + units, units))
    # An input that never moves in training must do no harm on the day when it first does.
    hidden[1:width][np.ptp(inputs.reshape(-1, width), axis=0)[1:] == 0] = 0
    output = np.concatenate([np.zeros(width), random.normal(0, 0.3, units)])
    return {
        name: np.repeat(values[None], networks, axis=0).astype(np.float32)
        for name, values in {"hidden": hidden, "output": output}.items()
    }


def direct_inputs(inputs: jax.Array, linear: bool) -> jax.Array:
    """What the output unit sees of the inputs: a sigmoid one gets only the constant."""
    return inputs if linear else inputs * (jnp.arange(inputs.shape[-1]) == 0)


@partial(jax.jit, static_argnames="linear")
def run_days(weights: State, context: jax.Array, inputs: jax.Array, network: jax.Array, linear: bool) -> jax.Array:
    """Outputs [days, 24] for `inputs` [days, 24, inputs], each hour by the network that `network` [days, 24] names.

    A network's hours in a day are one stretch, which starts from its row of `context` [networks, units].
    """
    width = inputs.shape[-1]
    inputs, network = inputs.swapaxes(0, 1), network.T
    chosen = jax.nn.one_hot(network, len(context))
    goes_on = jnp.concatenate([jnp.zeros_like(network[:1], bool), network[1:] == network[:-1]])[..., None]

    def through(values: jax.Array, matrices: jax.Array, chosen: jax.Array) -> jax.Array:
        # One product with all networks side by side is faster than gathering each hour's weights.
        every = (values @ matrices.swapaxes(0, 1).reshape(values.shape[-1], -1)).reshape(*chosen.shape, -1)
        return (every * chosen[..., None]).sum(-2)

    def hour(last: jax.Array, now: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        drive, chosen, goes_on, start = now
        hidden = jax.nn.sigmoid(drive + through(jnp.where(goes_on, last, start), weights["hidden"][:, width:], chosen))
        return hidden, hidden

    drive = through(inputs, weights["hidden"][:, :width], chosen)
    _, hidden = jax.lax.scan(hour, jnp.zeros_like(drive[0]), (drive, chosen, goes_on, chosen @ context))
    total = (jnp.concatenate([direct_inputs(inputs, linear), hidden], axis=-1) * (chosen @ weights["output"])).sum(-1)
    return total.T if linear else jax.nn.sigmoid(total.T)
