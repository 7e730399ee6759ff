"""Holt-Winters smoothing with two nested seasons and an autocorrelation term (Taylor 2003), in JAX.

A series is [cycles, steps]: days × 24 hours, or days × 1 for daily values, whose short season then has rate 0.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.learning.levenberg_marquardt import minimise
from stlf_pipeline.learning.padding import pad_rows
from stlf_pipeline.learning.state import State

RATES = ("level", "trend", "short_season", "long_season", "autocorrelation")
_FIRST_SEASONS = 3
_FIT_STEPS, _FIT_TOLERANCE = 30, 1e-4
_LEAST_FACTOR = 1e-3  # keeps a multiplicative model from dividing by nothing


def first_components(series: np.ndarray, cycles: int, multiplicative: bool) -> State:
    """Averages of the first few long seasons, of `cycles` cycles each, of a series without gaps."""
    seasons = min(_FIRST_SEASONS, len(series) // cycles)
    early = series[: seasons * cycles].reshape(seasons, cycles, -1)
    remove = np.divide if multiplicative else np.subtract
    levels = early.mean(axis=(1, 2), keepdims=True)
    shape = remove(early, levels).mean(axis=0)
    short = shape.mean(axis=0)
    components = {"level": levels[0, 0, 0], "trend": 0, "short": short, "long": remove(shape, short), "error": 0}
    return {name: np.asarray(value, np.float32) for name, value in components.items()}


@partial(jax.jit, static_argnames="multiplicative")
def smooth(
    components: State, rates: jax.Array, series: jax.Array, cycles: int, multiplicative: bool
) -> tuple[State, jax.Array, jax.Array]:
    """The components after the first `cycles` rows; each value's forecast a step before; and at its cycle's start.

    A NaN teaches nothing. Row 0 of the long season always belongs to the next cycle.
    """
    alpha, gamma, delta, omega, phi = rates
    join = jnp.multiply if multiplicative else jnp.add

    def remove(value: jax.Array, part: jax.Array) -> jax.Array:
        return value / jnp.maximum(part, _LEAST_FACTOR) if multiplicative else value - part

    def step(carry: tuple, given: tuple) -> tuple[tuple, tuple]:
        (level, trend, error, decay), (value, read, season) = carry, given
        expected = join(level + trend, season)
        new_level = level + trend + read * alpha * (remove(value, season) - level - trend)
        trend += gamma * (new_level - level - trend)
        new_error = jnp.where(read, value - expected, phi * error)
        return (new_level, trend, new_error, decay * phi), (new_level, expected + phi * error, decay * phi)

    def cycle(old: State, given: tuple) -> tuple[State, tuple]:
        values, counts = given
        read, values = jnp.isfinite(values), jnp.nan_to_num(values)
        short, long = old["short"], old["long"][0]
        carry = old["level"], old["trend"], old["error"], jnp.ones_like(phi)
        (level, trend, error, _), (levels, one_step, decay) = jax.lax.scan(
            step, carry, (values, read, join(short, long))
        )
        ahead = join(old["level"] + old["trend"] * jnp.arange(1, len(values) + 1), join(short, long))
        new_short = short + read * delta * (remove(values, join(levels, long)) - short)
        new_long = long + read * omega * (remove(values, join(levels, short)) - long)
        new = {"level": level, "trend": trend, "error": error, "short": new_short}
        new["long"] = jnp.concatenate([old["long"][1:], new_long[None]])
        return jax.tree.map(partial(jnp.where, counts), new, old), (one_step, ahead + decay * old["error"])

    components, (one_step, ahead) = jax.lax.scan(cycle, components, (series, jnp.arange(len(series)) < cycles))
    return components, one_step, ahead


def extrapolate(components: State, rates: np.ndarray, steps: int, multiplicative: bool) -> np.ndarray:
    level, trend, short, long, error = (np.asarray(components[n]) for n in ("level", "trend", "short", "long", "error"))
    join, ahead = np.multiply if multiplicative else np.add, np.arange(1, steps + 1)
    return join(level + ahead * trend, np.resize(join(short, long), steps)) + float(rates[-1]) ** ahead * error


def fit_rates(
    components: State, series: np.ndarray, start: np.ndarray, multiplicative: bool, one_step: bool
) -> np.ndarray:
    """The `RATES` with the least squared error a step ahead, or over the next cycle. A `start` of 0 stays 0."""
    padded, free = pad_rows(series.astype(np.float32), np.nan), start > 0
    read = np.isfinite(padded)

    def rates_of(logits: np.ndarray) -> np.ndarray:
        rates = np.zeros(len(RATES), np.float32)
        rates[free] = 0.5 + 0.5 * np.tanh(logits / 2)
        return rates

    def errors(logits: np.ndarray) -> np.ndarray:
        forecasts = smooth(components, rates_of(logits), padded, len(series), multiplicative)[1 if one_step else 2]
        return (np.asarray(forecasts, float) - padded)[read]

    def linearise(logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # With five rates, differences cost less than compiling the derivative.
        here, nudge = errors(logits), 0.02
        slopes = np.stack([(errors(logits + nudge * unit) - here) / nudge for unit in np.eye(len(logits))])
        return slopes @ slopes.T, slopes @ here

    def loss(logits: np.ndarray) -> float:
        return float(np.square(errors(logits)).sum())

    logits = np.log(start[free] / (1 - start[free]))
    return rates_of(minimise(logits, linearise, loss, _FIT_STEPS, 0.01 * loss(logits), _FIT_TOLERANCE))
