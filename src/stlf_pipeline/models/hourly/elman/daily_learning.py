"""Learning from batches of whole days: Adam on the gradient through each day's 24 hours.

Each network moves by a step that all share plus a smaller one of its own, and is drawn back to their mean. So a
Sunday network, with 52 days a year to itself, still learns the effect of weather from every day.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.network import run_days

BATCH_DAYS = 16
_OWN_SHARE = 0.3
_DRAW_TOGETHER = 0.3
_DECAY = 0.03
_SMOOTHING = 0.05  # in output units: larger errors count by their size, not their square


def start_adam(weights: State) -> State:
    """Adam's moments, with a first row for the shared step."""
    zeros = {name: np.zeros((len(values) + 1, *values.shape[1:]), np.float32) for name, values in weights.items()}
    return {"count": np.zeros((), np.int32), "mu": zeros, "nu": zeros}


@partial(jax.jit, static_argnames="linear")
def adam_step(
    weights: State,
    moments: State,
    context: jax.Array,
    inputs: jax.Array,
    targets: jax.Array,
    network: jax.Array,
    rate: float,
    linear: bool,
) -> tuple[State, State]:
    """One step on a batch of days. Targets that are NaN are not learned from."""
    import optax

    def loss(weights: State) -> jax.Array:
        errors = run_days(weights, context, inputs, network, linear) - jnp.nan_to_num(targets)
        return (jnp.isfinite(targets) * jnp.sqrt(errors**2 + _SMOOTHING**2)).mean()

    def moved(values: jax.Array, direction: jax.Array) -> jax.Array:
        own = _OWN_SHARE * direction[1:] + _DRAW_TOGETHER * (values - values.mean(0, keepdims=True))
        return values - rate * (direction[:1] + own + _DECAY * values)

    gradient = jax.tree.map(lambda g: jnp.concatenate([g.sum(0, keepdims=True), g]), jax.grad(loss)(weights))
    directions, adam = optax.scale_by_adam(eps=1e-6).update(gradient, optax.ScaleByAdamState(**moments))
    return jax.tree.map(moved, weights, directions), adam._asdict()
