"""Concentrated least squares: solve for the coefficients exactly at each step, and descend on the hyperplanes alone."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.learning.normal_equations import moments
from stlf_pipeline.learning.padding import padded_length
from stlf_pipeline.learning.smooth_transition.regression import Samples, design

_TINY = 1e-12


class Descent(NamedTuple):
    steps: int = 40
    rate: float = 0.02
    anchor: float = 100.0  # the precision of a normal prior that holds each hyperplane's numbers near their start
    plain: bool = False  # plain gradient steps instead of Adam's


def train(
    planes: np.ndarray, samples: Samples, penalty: np.ndarray, descent: Descent, switching: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The trained planes [models, units, inputs + 1], and the mean squared error before each step [models, steps]."""
    if descent.steps == 0 or not planes.any():
        return planes, np.zeros((len(planes), 0))
    extra = padded_length(samples.y.shape[1]) - samples.y.shape[1]
    padded = Samples(*(np.pad(part, [(0, 0), (0, extra)] + [(0, 0)] * (part.ndim - 2)) for part in samples))
    # Neighbouring lags are so alike that single precision cannot solve their normal equations.
    with jax.enable_x64(True):
        trained, errors = _descend(
            planes.astype(float), padded, penalty, descent.rate, descent.anchor, descent.steps, descent.plain, switching
        )
        return np.asarray(trained), np.asarray(errors)


@partial(jax.jit, static_argnames=("steps", "plain", "switching"))
def _descend(
    starts: jax.Array,
    batch: Samples,
    penalty: jax.Array,
    rate: float,
    anchor: float,
    steps: int,
    plain: bool,
    switching: int | None,
) -> tuple[jax.Array, jax.Array]:
    import optax

    optimiser = optax.sgd(rate) if plain else optax.adam(rate)

    def one_model(start: jax.Array, samples: Samples) -> tuple[jax.Array, jax.Array]:
        count = jnp.maximum(samples.weight.sum(), 1.0)

        def loss(planes: np.ndarray) -> tuple[jax.Array, jax.Array]:
            columns = design(planes, samples.z, samples.x, switching, jnp)
            # The loss is flat in the coefficients at their optimum, so no gradient need pass through the solver.
            gram, cross = jax.lax.stop_gradient(moments(columns, samples.y, samples.weight))
            coefficients = jax.scipy.linalg.solve(gram + jnp.diag(penalty), cross, assume_a="pos")
            squares = jnp.dot(samples.weight, (samples.y - columns @ coefficients) ** 2)
            # The logarithm gives the likelihood per sample, so one rate and one anchor suit quiet and noisy hours.
            misfit = jnp.log(squares + penalty @ coefficients**2 + _TINY)
            return (misfit + anchor * ((planes - start) ** 2).sum() / count) / 2, squares / count

        def step(
            carry: tuple[jax.Array, optax.OptState], _: None
        ) -> tuple[tuple[jax.Array, optax.OptState], jax.Array]:
            planes, memory = carry
            gradient, error = jax.grad(loss, has_aux=True)(planes)
            change, memory = optimiser.update(gradient, memory)
            return (planes + change, memory), error

        (planes, _), errors = jax.lax.scan(step, (start, optimiser.init(start)), length=steps)
        return planes, errors

    # Not vmap: a batched solve waits for JAX's thread pool from inside it, and deadlocks when series fit in threads.
    return jax.lax.map(lambda model: one_model(*model), (starts, batch))
