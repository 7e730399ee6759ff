"""Levenberg-Marquardt: Gauss-Newton steps, damped until they lower the loss, with optional early stopping."""

from collections.abc import Callable, Iterator
from itertools import islice

import jax
import jax.numpy as jnp
import numpy as np

# From the weights to the curvature (JᵀJ) and the gradient (Jᵀr) of half the sum of squared residuals.
Linearise = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
Loss = Callable[[np.ndarray], float]

_RAISE, _LOWER = 4.0, 3.0
_TRIES = 16  # rises of the damping in a row, after which no step helps: a minimum


@jax.jit
def damped_step(curvature: jax.Array, gradient: jax.Array, damping: float) -> jax.Array:
    """NaN if rounding has left the damped curvature indefinite."""
    factor = jax.lax.linalg.cholesky(curvature + damping * jnp.eye(len(gradient)), symmetrize_input=False)
    return -jax.scipy.linalg.cho_solve((factor, True), gradient)


def minimise(
    start: np.ndarray,
    linearise: Linearise,
    loss: Loss,
    steps: int,
    damping: float = 1.0,
    tolerance: float = 0.0,
    validation_loss: Loss | None = None,
    patience: int = 6,
) -> np.ndarray:
    """The weights after at most `steps` steps, or after one that gains less than the share `tolerance` of the loss.

    With `validation_loss`, the weights that did best on it, stopping once `patience` steps have done no better.
    """
    best, best_score, waited = start, float(validation_loss(start)) if validation_loss else np.inf, 0
    for weights in islice(_descend(start, linearise, loss, damping, tolerance), steps):
        score = float(validation_loss(weights)) if validation_loss else -np.inf
        if score <= best_score:
            best, best_score, waited = weights, score, 0
        elif (waited := waited + 1) >= patience:
            break
    return best


def _descend(
    weights: np.ndarray, linearise: Linearise, loss: Loss, damping: float, tolerance: float
) -> Iterator[np.ndarray]:
    current = float(loss(weights))
    while True:
        curvature, gradient = linearise(weights)
        for _ in range(_TRIES):
            trial = weights + np.asarray(damped_step(curvature, gradient, damping))
            if (lower := float(loss(trial))) < current:
                break
            damping *= _RAISE
        else:
            return
        yield trial
        if current - lower < tolerance * current:
            return
        weights, current, damping = trial, lower, damping / _LOWER
