"""Fit a network by Levenberg-Marquardt with early stopping, then keep it learning with one step a day."""

from functools import partial

import jax
import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.levenberg_marquardt import minimise
from stlf_pipeline.models.mlp import network
from stlf_pipeline.models.mlp.network import Days, Layout
from stlf_pipeline.models.mlp.settings import MlpSettings

_CHUNK = 56  # days in one compiled call: any history then needs the same compilation and little memory


def layout_of(settings: MlpSettings) -> Layout:
    return Layout(settings.hidden_units, settings.skip_connection, settings.closed_loop, settings.robust_loss)


def train(days: Days, settings: MlpSettings, member: int) -> State:
    """One network's `weights`, and with daily learning the `curvature` that sums up its past."""
    layout, random = layout_of(settings), np.random.default_rng([settings.seed, member])
    order = random.permutation(len(days.load))
    held_out, kept = np.split(order, [int(settings.validation_share * len(order))])
    training, validation = _chunks(days, kept), _chunks(days, held_out)
    decay = np.float32(settings.weight_decay)

    def error(weights: np.ndarray, chunks: list[Days]) -> float:
        return sum(float(part) for part in [network.loss(weights, chunk, layout) for chunk in chunks])

    def linearise(weights: np.ndarray, chunks: list[Days]) -> tuple[np.ndarray, np.ndarray]:
        curvature, gradient = decay * np.eye(len(weights), dtype=np.float32), decay * weights
        for chunk in chunks:
            more_curvature, more_gradient = network.linearise(weights, chunk, layout)
            curvature += np.asarray(more_curvature)
            gradient += np.asarray(more_gradient)
        return curvature, gradient

    def descend(weights: np.ndarray, chunks: list[Days], steps: int, damping: float, stop_early: bool) -> np.ndarray:
        return minimise(
            weights,
            partial(linearise, chunks=chunks),
            lambda weights: error(weights, chunks) + decay * (weights @ weights) / 2,
            steps,
            damping,
            validation_loss=partial(error, chunks=validation) if stop_early and validation else None,
            patience=settings.patience,
        )

    weights = network.first_weights(layout, days.recent.shape[1] + days.given.shape[2], random)
    weights = descend(weights, training[:3], settings.warm_up_steps, 100.0, True)
    weights = descend(weights, training, settings.steps, 10.0, True)
    if not settings.daily_learning:
        return {"weights": weights}
    weights = descend(weights, training + validation, 1, 3.0, False)
    return {"weights": weights, "curvature": linearise(weights, training + validation)[0]}


def learn_days(member: State, days: Days, settings: MlpSettings) -> State:
    """Recursive Levenberg-Marquardt: one step on the new days, with the past as a parabola around the weights."""
    layout, weights = layout_of(settings), np.asarray(member["weights"])
    kept = settings.forgetting ** len(days.load)
    renewed = (1 - kept) * settings.weight_decay  # the past fades, but the weight decay must not
    past = kept * np.asarray(member["curvature"])
    past[np.diag_indices_from(past)] += renewed
    curvature, gradient = (np.asarray(part) for part in network.linearise(weights, days, layout))
    curvature = curvature + past

    def loss(trial: np.ndarray) -> float:
        step = trial - weights
        return float(network.loss(trial, days, layout)) + float(step @ (past @ step / 2 + renewed * weights))

    linearised = curvature, gradient + renewed * weights
    return {"weights": minimise(weights, lambda _: linearised, loss, 1, settings.daily_damping), "curvature": curvature}


def _chunks(days: Days, rows: np.ndarray) -> list[Days]:
    """The last chunk is padded with days of no importance."""
    padded = [np.pad(array[rows], [(0, -len(rows) % _CHUNK)] + [(0, 0)] * (array.ndim - 1)) for array in days]
    return [
        jax.device_put(Days(*(array[first : first + _CHUNK] for array in padded)))
        for first in range(0, len(rows), _CHUNK)
    ]
