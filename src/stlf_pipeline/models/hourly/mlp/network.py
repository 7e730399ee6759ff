"""One hidden layer run recursively through 24 hours, and the exact derivatives of that run.

The weights are one flat vector: the hidden layer's [units, inputs], the output's [units], then the skip connection's.
A network's inputs are the load of the last few hours, newest first, then the given ones, whose last is the constant 1.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

CHUNK = 28  # days in one compiled call: any history, and the daily job, then need the same compilation
_SQUARED_UP_TO = 0.05  # of the load's spread: the robust loss turns from squared to absolute errors here


class Layout(NamedTuple):
    units: int
    skip: bool
    closed_loop: bool
    robust: bool


class Days(NamedTuple):
    """Spans of 24 hours, each starting at an issue's first unknown hour."""

    given: np.ndarray  # [days, 24, inputs]
    recent: np.ndarray  # [days, lags] the load before the first hour, newest first
    lag_used: np.ndarray  # [days, lags] 1 or 0
    load: np.ndarray  # [days, 24] with gaps filled
    importance: np.ndarray  # [days, 24] 0 where there is nothing to learn

    def take(self, rows: np.ndarray) -> "Days":
        return Days(*(array[rows] for array in self))


def in_chunks(days: Days) -> list[Days]:
    """The last chunk is padded with days of no importance."""
    count = len(days.load)
    padded = [np.concatenate([array, np.zeros((-count % CHUNK, *array.shape[1:]), np.float32)]) for array in days]
    return [Days(*(array[first : first + CHUNK] for array in padded)) for first in range(0, count, CHUNK)]


def first_weights(layout: Layout, inputs: int, random: np.random.Generator) -> np.ndarray:
    hidden = random.normal(0, inputs**-0.5, layout.units * inputs)
    rest = [random.normal(0, 0.1, layout.units), np.zeros(inputs if layout.skip else 1)]
    return np.concatenate([hidden, *rest]).astype(np.float32)


def _unpack(weights: jax.Array, layout: Layout, inputs: int) -> tuple[jax.Array, jax.Array, jax.Array]:
    hidden, output, skip = jnp.split(weights, [layout.units * inputs, layout.units * (inputs + 1)])
    # Without the skip connection, only the constant's weight is left: the output's bias.
    return hidden.reshape(layout.units, inputs), output, jnp.pad(skip, (inputs - len(skip), 0))


def _run(weights: jax.Array, days: Days, layout: Layout) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Hour by hour, with hours as the first axis: the forecasts, the loads fed in and the hidden activations."""
    lags = days.recent.shape[1]
    hidden, output, skip = _unpack(weights, layout, lags + days.given.shape[2])
    wiring = jnp.vstack([hidden, skip]).T

    def hour(recent: jax.Array, now: tuple) -> tuple[jax.Array, tuple]:
        drive, load = now
        fed = recent * days.lag_used
        drive += fed @ wiring[:lags]
        # tanh is the logistic sigmoid, shifted and scaled.
        active = jnp.tanh(drive[:, :-1])
        forecast = active @ output + drive[:, -1]
        newest = forecast if layout.closed_loop else load
        return jnp.column_stack([newest, recent[:, :-1]]), (forecast, fed, active)

    drives = jnp.swapaxes(days.given @ wiring[lags:], 0, 1)
    return jax.lax.scan(hour, jnp.asarray(days.recent), (drives, days.load.T))[1]


@partial(jax.jit, static_argnames="layout")
def forecast_and_loss(weights: jax.Array, days: Days, layout: Layout) -> tuple[jax.Array, jax.Array]:
    """The forecast is [days, 24]. Training and forecasting share this function, and so its compilation."""
    forecast = _run(weights, days, layout)[0].T
    errors = forecast - days.load
    costs = _SQUARED_UP_TO * (jnp.hypot(errors, _SQUARED_UP_TO) - _SQUARED_UP_TO) if layout.robust else errors**2 / 2
    return forecast, (days.importance * costs).sum()


def loss(weights: np.ndarray, chunks: list[Days], layout: Layout) -> float:
    return sum(float(part) for _, part in [forecast_and_loss(weights, chunk, layout) for chunk in chunks])


def linearise(weights: np.ndarray, chunks: list[Days], layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The Gauss-Newton curvature and the gradient of `loss`."""
    curvature, gradient = np.zeros((len(weights), len(weights)), np.float32), np.zeros_like(weights)
    for chunk in chunks:
        jacobian, residuals = (np.asarray(part) for part in _weighted_jacobian(weights, chunk, layout))
        if not (counts := np.asarray(chunk.importance).T.ravel() > 0).all():
            jacobian, residuals = jacobian[counts], residuals[counts]
        # This product is most of the cost of training. NumPy sees that it is symmetric, and does half of XLA's work.
        curvature += jacobian.T @ jacobian
        gradient += residuals @ jacobian
    return curvature, gradient


@partial(jax.jit, static_argnames="layout")
def _weighted_jacobian(weights: jax.Array, days: Days, layout: Layout) -> tuple[jax.Array, jax.Array]:
    count, lags = days.recent.shape
    hidden, output, skip = _unpack(weights, layout, lags + days.given.shape[2])
    forecast, fed, active = _run(weights, days, layout)
    inputs = jnp.concatenate([fed, jnp.swapaxes(days.given, 0, 1)], axis=-1)
    slopes = output * (1 - active**2)
    by_hidden = (slopes[..., None] * inputs[..., None, :]).reshape(len(inputs), count, -1)
    jacobian = jnp.concatenate([by_hidden, active, inputs if layout.skip else inputs[..., -1:]], axis=-1)

    def carry_on(earlier: tuple, now: tuple) -> tuple[tuple, jax.Array]:
        # A weight also acts through the forecasts of the hours before, which are this hour's inputs.
        direct, feedback = now
        total = direct + sum(feedback[:, lag, None] * earlier[lag] for lag in range(lags))
        return (total, *earlier[:-1]), total

    if layout.closed_loop:
        feedback = (slopes @ hidden[:, :lags] + skip[:lags]) * days.lag_used
        jacobian = jax.lax.scan(carry_on, (jnp.zeros_like(jacobian[0]),) * lags, (jacobian, feedback))[1]
    errors = forecast - days.load.T
    root = jnp.sqrt(days.importance.T * (_SQUARED_UP_TO / jnp.hypot(errors, _SQUARED_UP_TO) if layout.robust else 1))
    return (root[..., None] * jacobian).reshape(-1, len(weights)), (root * errors).ravel()
