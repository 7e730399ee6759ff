"""Several small networks trained side by side. Each one's weights are one row of a matrix.

The gradient is spelt out in NumPy. At this size a step is nearly as quick as a compiled one, and no process has to
import JAX, trace or compile before it can learn a day.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypedDict

import numpy as np

from stlf_pipeline.series.clock import HOURS

_SMOOTHING = 0.03  # errors well below this are squared, larger ones count by their size
_MOMENTUM, _SQUARES = 0.9, 0.99
_AVERAGING = 0.05
_LINEAR_PACE = 0.3
_BY_HOUR = ("hour", "hidden_bias", "output", "hour_skip", "day_skip")  # the layers with a row for each hour

Layers = dict[str, np.ndarray]  # [networks, rows, columns] each


class Batch(NamedTuple):
    hourly: np.ndarray  # [days, 24, inputs]
    daily: np.ndarray  # [days, inputs]
    target: np.ndarray  # [days, 24]
    weight: np.ndarray  # [days, 24]

    def take(self, days: np.ndarray) -> "Batch":
        return Batch(*(values[days] for values in self))


class Lesson(NamedTuple):
    """What one step learns from, and how fast."""

    batch: Batch
    rate: float
    hours: slice = slice(None)


class Networks(TypedDict):
    """[networks, weights] each, but `steps`."""

    weights: np.ndarray
    average: np.ndarray  # of the recent weights
    momentum: np.ndarray  # AdamW's mean gradient, `halved`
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


def blank_weights(networks: int, sizes: Sizes) -> np.ndarray:
    return np.zeros((networks, sum(map(math.prod, _shapes(sizes).values()))), np.float32)


def layers_of(weights: np.ndarray, sizes: Sizes, hours: slice = slice(None)) -> Layers:
    """Views, so to write to a layer is to write to `weights`."""
    layers, start = {}, 0
    for name, shape in _shapes(sizes).items():
        layer = weights[:, start : start + math.prod(shape)].reshape(-1, *shape)
        layers[name] = layer[:, hours] if name in _BY_HOUR else layer
        start += math.prod(shape)
    return layers


def pace_of(sees: np.ndarray, sizes: Sizes) -> np.ndarray:
    """How fast each weight learns. `sees` [networks, hourly and daily inputs] is off where a network does without."""
    pace = blank_weights(len(sees), sizes) + 1
    layers, (hourly, daily) = layers_of(pace, sizes), np.hsplit(sees, [sizes.hourly])
    layers["hourly"][:], layers["daily"][:] = hourly[..., None], daily[..., None]
    layers["hour_skip"][:], layers["day_skip"][:] = _LINEAR_PACE * hourly[:, None], _LINEAR_PACE * daily[:, None]
    layers["output"][:] = _LINEAR_PACE
    return pace


def random_weights(random: np.random.Generator, sees: np.ndarray, sizes: Sizes) -> np.ndarray:
    weights, units = blank_weights(len(sees), sizes), (len(sees), 1, sizes.wide)
    layers = layers_of(weights, sizes)
    for name, gain in {"hourly": 0.7, "daily": 0.7, "hidden": 1.0, "shared_output": 0.02}.items():
        layers[name][:] = random.normal(0, gain / np.sqrt(layers[name].shape[1]), layers[name].shape)
    # Waves over the day, so that neighbouring hours start out alike.
    turns, phase = random.integers(1, 3, units), random.uniform(0, 2 * np.pi, units)
    layers["hour"][:] = 0.5 * np.cos(turns * 2 * np.pi * np.arange(HOURS)[:, None] / HOURS + phase)
    return weights * (pace_of(sees, sizes) > 0)


def untrained(weights: np.ndarray) -> Networks:
    zeros = halved(np.zeros_like(weights))
    return Networks(weights=weights, average=weights, momentum=zeros, squares=zeros, steps=np.zeros((), np.float32))


def halved(values: np.ndarray) -> np.ndarray:
    """The upper 16 bits of each float32, rounded: bfloat16, for which NumPy has no type."""
    return ((values.view(np.uint32) + 0x8000) >> 16).astype(np.uint16)


def _whole(halves: np.ndarray) -> np.ndarray:
    return (halves.astype(np.uint32) << 16).view(np.float32)


def _silu(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value, which takes the place of `x`, and the slope."""
    gate = np.negative(x)
    with np.errstate(over="ignore"):
        np.exp(gate, out=gate)
    gate += 1
    np.divide(1, gate, out=gate)
    x *= gate
    slope = 1 - gate
    slope *= x
    slope += gate
    return x, slope


def _flat(units: np.ndarray) -> np.ndarray:
    """Hours and days on one axis."""
    return units.reshape(*units.shape[:-3], -1, units.shape[-1])


def _forward(layers: Layers, hourly: np.ndarray, daily: np.ndarray) -> tuple[np.ndarray, ...]:
    """From `hourly` [hours, days, inputs]: [networks, hours, days], then each hidden layer's values and slopes."""
    shape = len(layers["hour"]), len(hourly), len(daily), -1
    wide = (_flat(hourly) @ layers["hourly"]).reshape(shape)
    wide += (daily @ layers["daily"])[:, None]
    wide += layers["hour"][:, :, None]
    wide, wide_slope = _silu(wide)
    narrow = (_flat(wide) @ layers["hidden"]).reshape(shape)
    narrow += layers["hidden_bias"][:, :, None]
    narrow, narrow_slope = _silu(narrow)
    output = narrow @ (layers["output"] + layers["shared_output"])[..., None] + hourly @ layers["hour_skip"][..., None]
    return output[..., 0] + layers["day_skip"] @ daily.T, wide, wide_slope, narrow, narrow_slope


def mean_output(weights: np.ndarray, sizes: Sizes, hourly: np.ndarray, daily: np.ndarray) -> np.ndarray:
    """[days, 24]"""
    return _forward(layers_of(weights, sizes), hourly.swapaxes(0, 1), daily)[0].mean(axis=0).T


def gradient_of(weights: np.ndarray, sizes: Sizes, batch: Batch, hours: slice) -> np.ndarray:
    """Of each network's loss: the weighted mean of a smooth absolute error."""
    layers, hourly = layers_of(weights, sizes, hours), np.ascontiguousarray(batch.hourly.swapaxes(0, 1)[hours])
    output, wide, to_wide, narrow, to_narrow = _forward(layers, hourly, batch.daily)
    error, weight = output - batch.target.T[hours], batch.weight.T[hours]
    to_output = weight / weight.size * error / np.sqrt(error**2 + _SMOOTHING**2)
    to_narrow *= to_output[..., None]
    to_narrow *= (layers["output"] + layers["shared_output"])[:, :, None]
    to_wide *= (_flat(to_narrow) @ layers["hidden"].mT).reshape(wide.shape)
    all_days, by_hour = np.ones(len(batch.daily), weights.dtype), (to_output[:, :, None] @ narrow)[:, :, 0]
    by_layer = {
        "hourly": _flat(hourly).T @ _flat(to_wide),
        "daily": batch.daily.T @ to_wide.sum(axis=1),
        "hour": all_days @ to_wide,
        "hidden": _flat(wide).mT @ _flat(to_narrow),
        "hidden_bias": all_days @ to_narrow,
        "shared_output": by_hour.sum(axis=1, keepdims=True),
        "output": by_hour,
        "hour_skip": (to_output[:, :, None] @ hourly)[:, :, 0],
        "day_skip": to_output @ batch.daily,
    }
    gradient = np.zeros_like(weights)
    for name, layer in layers_of(gradient, sizes, hours).items():
        layer[:] = by_layer[name]
    return gradient


def train(networks: Networks, sees: np.ndarray, sizes: Sizes, lessons: Iterable[Lesson], decay: np.ndarray) -> Networks:
    """A step of AdamW (Loshchilov and Hutter, 2019) for each lesson."""
    weights, average, steps = networks["weights"].copy(), networks["average"].copy(), int(networks["steps"])
    momentum, squares, pace = _whole(networks["momentum"]), _whole(networks["squares"]), pace_of(sees, sizes)
    for batch, rate, hours in lessons:
        # The moments of an input that is long zero would dwindle into numbers so small that they are slow.
        gradient = gradient_of(weights, sizes, batch, hours) + 1e-15
        steps += 1
        momentum += (1 - _MOMENTUM) * (gradient - momentum)
        squares += (1 - _SQUARES) * (gradient * gradient - squares)
        unbiased = math.sqrt(1 - _SQUARES**steps) / (1 - _MOMENTUM**steps)
        weights *= 1 - rate * decay
        weights -= rate * unbiased * pace * momentum / np.sqrt(squares + 1e-16)
        average += _AVERAGING * (weights - average)
    count = np.array(steps, np.float32)
    return Networks(weights=weights, average=average, momentum=halved(momentum), squares=halved(squares), steps=count)
