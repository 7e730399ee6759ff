"""Several small networks trained side by side. Each one's weights are one row of a matrix, which compiles quickly."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypedDict, cast

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.series.clock import HOURS

_SMOOTHING = 0.03  # errors well below this are squared, larger ones count by their size
_MOMENTUM, _SQUARES = 0.9, 0.99
_AVERAGING = 0.05
_LINEAR_PACE = 0.3


class Batch(NamedTuple):
    hourly: Any  # [24, days, inputs]
    daily: Any  # [days, inputs]
    target: Any  # [24, days]
    weight: Any  # [24, days]


class Networks(TypedDict):
    """[networks, weights] each, but `steps`."""

    weights: np.ndarray
    average: np.ndarray  # of the recent weights
    momentum: np.ndarray  # AdamW's mean gradient
    squares: np.ndarray  # and mean squared gradient
    steps: np.ndarray


class Sizes(NamedTuple):
    hourly: int
    daily: int
    wide: int
    narrow: int


def _shapes(sizes: Sizes) -> dict[str, tuple[int, int]]:
    return {
        "hourly": (sizes.hourly, sizes.wide),
        "daily": (sizes.daily, sizes.wide),
        "hour": (HOURS, sizes.wide),
        "hidden": (sizes.wide, sizes.narrow),
        "hidden_bias": (HOURS, sizes.narrow),
        "shared_output": (1, sizes.narrow),
        "output": (HOURS, sizes.narrow),
        "hour_skip": (HOURS, sizes.hourly),
        "day_skip": (HOURS, sizes.daily),
    }


def layers_of(weights: Any, sizes: Sizes) -> State:
    layers, start = {}, 0
    for name, shape in _shapes(sizes).items():
        layers[name] = weights[:, start : start + math.prod(shape)].reshape(-1, *shape)
        start += math.prod(shape)
    return layers


def start_networks(
    random: np.random.Generator, sizes: Sizes, sees_hourly: np.ndarray, sees_daily: np.ndarray
) -> tuple[Networks, np.ndarray]:
    """The networks, and how fast each weight learns. A network ignores the inputs whose flags in its row are off."""
    count = len(sees_hourly)
    weights = np.zeros((count, sum(map(math.prod, _shapes(sizes).values()))), np.float32)
    pace = np.ones_like(weights)
    first, paces = layers_of(weights, sizes), layers_of(pace, sizes)  # views
    for name, gain in {"hourly": 0.7, "daily": 0.7, "hidden": 1.0, "shared_output": 0.02}.items():
        first[name][:] = random.normal(0, gain / np.sqrt(first[name].shape[1]), first[name].shape)
    # Waves over the day, so that neighbouring hours start out alike.
    turns, phase = random.integers(1, 3, (count, 1, sizes.wide)), random.uniform(0, 2 * np.pi, (count, 1, sizes.wide))
    first["hour"][:] = 0.5 * np.cos(turns * 2 * np.pi * np.arange(HOURS)[:, None] / HOURS + phase)
    paces["hourly"][:], paces["daily"][:] = sees_hourly[..., None], sees_daily[..., None]
    paces["hour_skip"][:] = _LINEAR_PACE * sees_hourly[:, None]
    paces["day_skip"][:] = _LINEAR_PACE * sees_daily[:, None]
    paces["output"][:] = _LINEAR_PACE
    weights *= pace > 0
    zeros, steps = np.zeros_like(weights), np.zeros((), np.float32)
    return {"weights": weights, "average": weights, "momentum": zeros, "squares": zeros, "steps": steps}, pace


def outputs(layers: State, hourly: Any, daily: Any, silu: Callable[[Any], Any]) -> Any:
    """One network's [24, days]. A day's forecast is too small a job to compile, so this runs on NumPy too."""

    def through(name: str, units: Any) -> Any:
        return (units.reshape(-1, units.shape[-1]) @ layers[name]).reshape(HOURS, len(daily), -1)

    wide = silu(through("hourly", hourly) + daily @ layers["daily"] + layers["hour"][:, None])
    narrow = silu(through("hidden", wide) + layers["hidden_bias"][:, None])
    return (
        (narrow * (layers["output"] + layers["shared_output"])[:, None]).sum(axis=-1)
        + (hourly * layers["hour_skip"][:, None]).sum(axis=-1)
        + layers["day_skip"] @ daily.T
    )


def mean_output(weights: np.ndarray, sizes: Sizes, days: Batch) -> np.ndarray:
    """[days, 24]"""
    layers = layers_of(weights, sizes)
    networks = [dict(zip(layers, own, strict=True)) for own in zip(*layers.values(), strict=True)]
    return np.mean([outputs(own, days.hourly, days.daily, _silu) for own in networks], axis=0).T


def _silu(x: np.ndarray) -> np.ndarray:
    return 0.5 * x * (1 + np.tanh(0.5 * x))


@partial(jax.jit, static_argnames="sizes", compiler_options={"xla_cpu_prefer_vector_width": 512})
def train(
    networks: Networks, pace: jax.Array, sizes: Sizes, batches: Batch, rate: jax.Array, decay: jax.Array
) -> Networks:
    """A step of AdamW for each of `batches`. It is spelt out because importing optax would slow the daily job."""

    def loss(layers: State, batch: Batch) -> jax.Array:
        error = outputs(layers, batch.hourly, batch.daily, jax.nn.silu) - batch.target
        return (batch.weight * jnp.sqrt(error**2 + _SMOOTHING**2)).mean()

    def step(old: State, batch: Batch) -> tuple[State, None]:
        by_layer = jax.vmap(jax.grad(loss), (0, None))(layers_of(old["weights"], sizes), batch)
        gradient = jnp.concatenate([by_layer[name].reshape(len(pace), -1) for name in _shapes(sizes)], axis=1)
        # Without the barrier the compiler joins the layers anew for each use of the gradient.
        gradient = jax.lax.optimization_barrier(gradient)
        steps = old["steps"] + 1
        momentum = _MOMENTUM * old["momentum"] + (1 - _MOMENTUM) * gradient
        squares = _SQUARES * old["squares"] + (1 - _SQUARES) * gradient**2
        unbiased = jnp.sqrt(1 - _SQUARES**steps) / (1 - _MOMENTUM**steps)
        move = pace * unbiased * momentum * jax.lax.rsqrt(squares + 1e-16)
        weights = old["weights"] - rate * (move + decay * old["weights"])
        average = old["average"] + _AVERAGING * (weights - old["average"])
        return {"weights": weights, "average": average, "momentum": momentum, "squares": squares, "steps": steps}, None

    return cast(Networks, jax.lax.scan(step, dict(networks), batches)[0])
