"""Several small networks trained side by side. Every weight's first axis is the network."""

from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.series.clock import HOURS

_SMOOTHING = 0.03  # errors well below this are squared, larger ones count by their size
_MOMENTUM, _SQUARES = 0.9, 0.99
_AVERAGING = 0.05
_LINEAR = ("hour_skip", "day_skip", "output")
_LINEAR_RATE = 0.3


class Batch(NamedTuple):
    hourly: Any  # [inputs, days, 24]
    daily: Any  # [inputs, days]
    target: Any  # [days, 24]
    weight: Any  # [days, 24]


def start_networks(random: np.random.Generator, sees: dict[str, np.ndarray], wide: int, narrow: int) -> State:
    """`sees` holds [networks, inputs] flags for the `hourly` and the `daily` inputs."""
    (count, hourly), daily = sees["hourly"].shape, sees["daily"].shape[1]

    def drawn(units: int, inputs: int, gain: float) -> np.ndarray:
        return random.normal(0, gain / np.sqrt(inputs), (count, units, inputs))

    # Waves over the day, so that neighbouring hours start out alike.
    turns, phase = random.integers(1, 3, (count, wide, 1)), random.uniform(0, 2 * np.pi, (count, wide, 1))
    weights = {
        "hourly": drawn(wide, hourly, 0.7),
        "daily": drawn(wide, daily, 0.7),
        "hour": 0.5 * np.cos(turns * 2 * np.pi * np.arange(HOURS) / HOURS + phase),
        "hidden": drawn(narrow, wide, 1.0),
        "hidden_bias": np.zeros((count, narrow, HOURS)),
        "shared_output": drawn(narrow, 1, 0.02),
        "output": np.zeros((count, narrow, HOURS)),
        "hour_skip": np.zeros((count, hourly, HOURS)),
        "day_skip": np.zeros((count, daily, HOURS)),
    }
    weights = {name: values.astype(np.float32) for name, values in weights.items()}
    zeros = {name: np.zeros_like(values) for name, values in weights.items()}
    return {
        "weights": weights,
        "average": weights,
        "momentum": zeros,
        "squares": zeros,
        "steps": np.zeros((), np.float32),
    }


def outputs(weights: State, sees: State, hourly: Any, daily: Any, xp: ModuleType = np) -> Any:
    """[networks, days, 24]. A day's forecast is too small a job to compile, so this runs on NumPy too."""
    count, days = len(weights["hourly"]), daily.shape[1]

    def silu(x: Any) -> Any:
        return 0.5 * x * (1 + xp.tanh(0.5 * x))

    def first_layer(name: str, inputs: Any) -> Any:
        seen = (weights[name] * sees[name][:, None]).reshape(-1, len(inputs))
        return (seen @ inputs.reshape(len(inputs), -1)).reshape(count, -1, *inputs.shape[1:])

    wide = silu(first_layer("hourly", hourly) + first_layer("daily", daily)[..., None] + weights["hour"][:, :, None])
    narrow = (weights["hidden"] @ wide.reshape(count, -1, days * HOURS)).reshape(count, -1, days, HOURS)
    narrow = silu(narrow + weights["hidden_bias"][:, :, None])
    return (
        (narrow * (weights["output"] + weights["shared_output"])[:, :, None]).sum(axis=1)
        + (hourly * (weights["hour_skip"] * sees["hourly"][..., None])[:, :, None]).sum(axis=1)
        + daily.T @ (weights["day_skip"] * sees["daily"][..., None])
    )


@partial(jax.jit, compiler_options={"xla_cpu_prefer_vector_width": 512})
def train(networks: State, sees: State, batches: Batch, rate: jax.Array, decay: jax.Array) -> State:
    """A step of AdamW for each of `batches`. It is spelt out because importing optax would slow the daily job."""

    def loss(weights: State, batch: Batch) -> jax.Array:
        error = outputs(weights, sees, batch.hourly, batch.daily, jnp) - batch.target
        return (batch.weight * jnp.sqrt(error**2 + _SMOOTHING**2)).mean()

    def step(old: State, batch: Batch) -> tuple[State, None]:
        steps = old["steps"] + 1
        new: State = {"weights": {}, "average": {}, "momentum": {}, "squares": {}, "steps": steps}
        unbiased = jnp.sqrt(1 - _SQUARES**steps) / (1 - _MOMENTUM**steps)
        for name, gradient in jax.grad(loss)(old["weights"], batch).items():
            momentum = new["momentum"][name] = _MOMENTUM * old["momentum"][name] + (1 - _MOMENTUM) * gradient
            squares = new["squares"][name] = _SQUARES * old["squares"][name] + (1 - _SQUARES) * gradient**2
            move = (_LINEAR_RATE if name in _LINEAR else 1) * unbiased * momentum * jax.lax.rsqrt(squares + 1e-16)
            weights = new["weights"][name] = old["weights"][name] - rate * (move + decay * old["weights"][name])
            new["average"][name] = old["average"][name] + _AVERAGING * (weights - old["average"][name])
        return new, None

    return jax.lax.scan(step, networks, batches)[0]
