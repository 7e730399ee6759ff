"""Fit a network by Levenberg-Marquardt with early stopping, then keep it learning with one step a day."""

from functools import partial

import numpy as np

from stlf_pipeline.learning.levenberg_marquardt import Linearise, Loss, minimise
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.mlp import network
from stlf_pipeline.models.hourly.mlp.network import Days, Layout, in_chunks
from stlf_pipeline.models.hourly.mlp.settings import MlpSettings

_WARM_UP_CHUNKS = 4
_FIRST_DAMPING, _WARM_DAMPING = 20.0, 2.0


def layout_of(settings: MlpSettings) -> Layout:
    return Layout(settings.hidden_units, settings.skip_connection, settings.closed_loop, settings.robust_loss)


def train(days: Days, settings: MlpSettings, member: int) -> State:
    """One network's `weights`, and with daily learning the `curvature` that sums up its past."""
    layout, random = layout_of(settings), np.random.default_rng([settings.seed, member])
    order = random.permutation(len(days.load))
    held_out, kept = np.split(order, [int(settings.validation_share * len(order))])
    training, validation = in_chunks(days.take(kept)), in_chunks(days.take(held_out))

    def decay(chunks: list[Days]) -> float:
        """In proportion, so that a part of the days is as good a guide as all of them."""
        return settings.weight_decay * len(chunks) / max(len(training), 1)

    def linearise(weights: np.ndarray, chunks: list[Days]) -> tuple[np.ndarray, np.ndarray]:
        curvature, gradient = network.linearise(weights, chunks, layout)
        curvature[np.diag_indices_from(curvature)] += decay(chunks)
        return curvature, gradient + decay(chunks) * weights

    def loss(weights: np.ndarray, chunks: list[Days]) -> float:
        return network.loss(weights, chunks, layout) + decay(chunks) * (weights @ weights) / 2

    def objective(chunks: list[Days]) -> tuple[Linearise, Loss]:
        return partial(linearise, chunks=chunks), partial(loss, chunks=chunks)

    weights = network.first_weights(layout, days.recent.shape[1] + days.given.shape[2], random)
    # Far from the optimum a few days show the way as well as all do. Each step takes others, so none is overfitted.
    for damping in np.geomspace(_FIRST_DAMPING, _WARM_DAMPING, settings.warm_up_steps):
        some = [training[index] for index in random.permutation(len(training))[:_WARM_UP_CHUNKS]]
        weights = minimise(weights, *objective(some), 1, float(damping))
    weights = minimise(
        weights,
        *objective(training),
        settings.steps,
        _WARM_DAMPING if settings.warm_up_steps else _FIRST_DAMPING,
        validation_loss=partial(network.loss, chunks=validation, layout=layout) if validation else None,
        patience=settings.patience,
    )
    if not settings.daily_learning:
        return {"weights": weights}
    # The validation days have done their job, so one last step learns them too.
    everything = training + validation
    linearised = linearise(weights, everything)
    weights = minimise(weights, lambda _: linearised, partial(loss, chunks=everything), 1, settings.daily_damping)
    return {"weights": weights, "curvature": linearised[0]}


def learn_days(member: State, days: Days, settings: MlpSettings) -> State:
    """Recursive Levenberg-Marquardt: one step on the new days, with the past as a parabola around the weights."""
    layout, weights, chunks = layout_of(settings), member["weights"], in_chunks(days)
    kept = settings.forgetting ** len(days.load)
    renewed = (1 - kept) * settings.weight_decay  # the past fades, but the weight decay must not
    past = kept * member["curvature"]
    past[np.diag_indices_from(past)] += renewed
    curvature, gradient = network.linearise(weights, chunks, layout)
    curvature += past

    def loss(trial: np.ndarray) -> float:
        step = trial - weights
        return network.loss(trial, chunks, layout) + float(step @ (past @ step / 2 + renewed * weights))

    linearised = curvature, gradient + renewed * weights
    return {"weights": minimise(weights, lambda _: linearised, loss, 1, settings.daily_damping), "curvature": curvature}
