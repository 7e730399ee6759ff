"""The off-line phase: train on the past, stop at ten checkpoints, keep the best on a tenth that is held out."""

from collections.abc import Iterator

import jax
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.daily_learning import BATCH_DAYS, adam_step, start_adam
from stlf_pipeline.models.hourly.elman.hourly_learning import backpropagate
from stlf_pipeline.models.hourly.elman.inputs import Samples
from stlf_pipeline.models.hourly.elman.network import RESTING_CONTEXT, first_weights, run_days
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.series.clock import HOURS

CHECKPOINTS = 10
_HELD_OUT = 10  # one in so many
_LEAST_DAYS_TO_HOLD_OUT = 60


def train_offline(samples: Samples, targets: np.ndarray, networks: int, settings: ElmanSettings) -> State:
    """`weights`, `context` and Adam's `moments` after learning `targets` [days, 24], NaN where there is none."""
    random = np.random.default_rng(settings.seed)
    weights = first_weights(random, samples.inputs, networks, settings.hidden_units)
    context = np.full((networks, settings.hidden_units), RESTING_CONTEXT, np.float32)
    start: State = {"weights": weights, "context": context, "moments": start_adam(weights)}
    if settings.offline == "days":
        return start | _train_on_days(start, samples, targets, random, settings)
    if settings.offline == "hours":
        for network in np.unique(samples.network[np.isfinite(targets)]):
            own = (samples.network == network) & np.isfinite(targets)
            one = {name: values[network] for name, values in weights.items()}
            stops = hourly_checkpoints(one, samples.inputs[own], targets[own], random, settings)
            _, best, context[network] = min(stops, key=lambda stop: np.abs(stop[0]).mean())
            for name, values in best.items():
                weights[name][network] = values
    return start


def hourly_checkpoints(
    weights: State,
    inputs: np.ndarray,
    targets: np.ndarray,
    random: np.random.Generator,
    settings: ElmanSettings,
    checkpoints: int = CHECKPOINTS,
) -> Iterator[tuple[np.ndarray, State, jax.Array]]:
    """One network at each checkpoint: its errors on the held-out hours, its weights and its context."""
    linear = settings.output == "linear"
    order = random.permutation(len(targets))
    held_out = order[: max(1, len(order) // _HELD_OUT)]
    training = order[len(held_out) :] if len(order) > 1 else order
    checked = inputs[np.resize(held_out, (-(-len(held_out) // HOURS), HOURS))]
    context = jax.device_put(np.full(settings.hidden_units, RESTING_CONTEXT, np.float32))
    for _ in range(checkpoints):
        drawn = random.choice(training, settings.offline_steps // checkpoints)
        weights, context = backpropagate(
            weights, context, inputs.take(drawn, axis=0), targets[drawn], settings.step_size, linear
        )
        alone, start = jax.tree.map(lambda values: np.asarray(values)[None], (weights, context))
        outputs = _outputs(alone, start, checked, np.zeros(checked.shape[:2], np.int32), linear)
        yield outputs.ravel()[: len(held_out)] - targets[held_out], weights, context


def _outputs(weights: State, context: np.ndarray, inputs: np.ndarray, network: np.ndarray, linear: bool) -> np.ndarray:
    # A day at a time is the shape that forecasts use, so nothing more is compiled.
    days = zip(inputs[:, None], network[:, None], strict=True)
    return np.concatenate([run_days(weights, context, *day, linear) for day in days])


def _train_on_days(
    start: State, samples: Samples, targets: np.ndarray, random: np.random.Generator, settings: ElmanSettings
) -> State:
    linear, context = settings.output == "linear", start["context"]
    days = random.permutation(np.flatnonzero(np.isfinite(targets).any(axis=1)))
    # A few held-out days would choose by chance, and be missed in training. Then the last checkpoint is kept.
    held_out, training = np.split(days, [len(days) // _HELD_OUT if len(days) >= _LEAST_DAYS_TO_HOLD_OUT else 0])
    # Many passes over a short history would only learn its noise.
    steps = min(settings.offline_steps, 300 + 5 * len(training))
    progress = (np.arange(steps) + 0.5) / steps
    rates = settings.learning_rate * np.minimum(20 * progress, 1 - progress)
    weights, moments = start["weights"], start["moments"]
    best, least = {}, np.inf
    for stretch in np.array_split(rates, CHECKPOINTS):
        for rate, batch in zip(stretch.tolist(), random.choice(training, (len(stretch), BATCH_DAYS)), strict=True):
            weights, moments = adam_step(
                weights, moments, context, samples.inputs[batch], targets[batch], samples.network[batch], rate, linear
            )
        error = 0.0
        if len(held_out):
            outputs = _outputs(weights, context, samples.inputs[held_out], samples.network[held_out], linear)
            error = np.nanmean(np.abs(outputs - targets[held_out]))
        if error <= least:
            best, least = {"weights": weights, "moments": moments}, error
    return best
