"""Train the 168 models; afterwards keep their hyperplanes, and solve their coefficients anew as days come in."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.normal_equations import moments, solve_moments
from stlf_pipeline.learning.smooth_transition import regression, training
from stlf_pipeline.learning.smooth_transition.linearity import drop_idle_units
from stlf_pipeline.learning.smooth_transition.regression import Samples
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.ncstar.inputs import WEEK, WEEK_AGO, day_samples, switching
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.hourly.ncstar.starting import samples_of
from stlf_pipeline.models.shared.som_inputs import history_for
from stlf_pipeline.series.clock import HOURS

_POOLED_PENALTY = 0.05
_RESIDUAL_DAYS = 350  # about a year of regular days, so that every season is among them
_LEAST_REAL_HOURS = 20


def fit(known: Known, settings: NcstarSettings, prepared: State) -> State:
    return fit_with_curves(known, settings, prepared)[0]


def fit_with_curves(known: Known, settings: NcstarSettings, prepared: State) -> tuple[State, np.ndarray]:
    """The state, and each model's mean squared error before each training step [168, steps]."""
    scale, samples = prepared["inputs"]["scale"], samples_of(prepared["inputs"])
    planes, curves = _train_planes(prepared["hyperplanes"]["planes"], samples, settings)
    columns = regression.design(planes, samples.z, samples.x, switching(settings))
    gram, cross = (_by_weekday(side) for side in moments(columns, samples.y, samples.weight))
    penalty = _penalty(samples, settings)
    coefficients = _solve(gram, cross, _prior(gram, cross, samples.z.shape[-1], settings), penalty)
    # Left-one-out residuals, since those of the fit itself would make the first bands too narrow.
    inverse = np.linalg.inv(gram + np.diag(penalty)).reshape(-1, *gram.shape[2:])
    leverage = samples.weight * ((columns @ inverse) * columns).sum(axis=-1)
    misses = samples.y - (columns @ coefficients.reshape(len(columns), -1, 1))[..., 0]
    days = [_by_weekday(part).transpose(2, 0, 1) for part in (misses / np.maximum(1 - leverage, 0.1), samples.weight)]
    state = {
        "scale": scale,
        "planes": _by_weekday(planes),
        "gram": gram,
        "cross": cross,
        "coefficients": coefficients,
        "residuals": _whole_days(*(part.reshape(-1, HOURS) for part in days))[-_RESIDUAL_DAYS:],
    }
    return state, curves


def _train_planes(starts: np.ndarray, samples: Samples, settings: NcstarSettings) -> tuple[np.ndarray, np.ndarray]:
    gram, cross = (_by_weekday(side) for side in moments(samples.z, samples.y, samples.weight))
    prior = np.tile(_prior(gram, cross, samples.z.shape[-1], settings), (WEEK, 1))
    left = samples._replace(y=samples.y - (samples.z @ prior[..., None])[..., 0])
    planes = drop_idle_units(starts.repeat(HOURS, axis=0), samples, settings.linearity_level, switching(settings))
    descent = training.Descent(settings.steps, settings.rate, settings.anchor, settings.optimiser == "gradient")
    return training.train(planes, left, _penalty(samples, settings), descent, switching(settings))


def update(state: State, known: Known, settings: NcstarSettings) -> State:
    row = known.whole_days - 1
    history = history_for(known, state["scale"], row)
    samples = day_samples(history, np.array([row - history.first]), state["scale"], settings)
    if not samples.weight.any():
        return state
    weekday = known.calendar.weekday[row]
    columns = regression.design(state["planes"][weekday], samples.z, samples.x, switching(settings))
    misses = samples.y.T - (columns[:, 0] * state["coefficients"][weekday]).sum(axis=-1)
    gram, cross, coefficients = (np.array(state[name]) for name in ("gram", "cross", "coefficients"))
    for side, new in zip((gram, cross), moments(columns, samples.y, samples.weight), strict=True):
        side[weekday] = settings.forgetting**WEEK * side[weekday] + new
    prior = _prior(gram, cross, samples.z.shape[-1], settings)
    coefficients[weekday] = _solve(gram[weekday], cross[weekday], prior, _penalty(samples, settings))
    residuals = np.concatenate([state["residuals"], _whole_days(misses, samples.weight.T)])[-_RESIDUAL_DAYS:]
    return {**state, "gram": gram, "cross": cross, "coefficients": coefficients, "residuals": residuals}


def _prior(gram: np.ndarray, cross: np.ndarray, regressors: int, settings: NcstarSettings) -> np.ndarray:
    """[24, regressors]: what the linear part is shrunk toward. With nothing to learn from, that is last week's load."""
    naive = np.tile(np.eye(regressors)[WEEK_AGO], (HOURS, 1))
    if not settings.pooling:
        return naive
    # One set of slopes for all weekdays, with an intercept for each: take every weekday's means out.
    sums, totals = gram[..., 0, :regressors], cross[..., 0]
    means = sums / np.maximum(sums[..., :1], 1e-9)
    within = gram[..., :regressors, :regressors].sum(axis=0) - means.transpose(1, 2, 0) @ sums.swapaxes(0, 1)
    explained = (cross[..., :regressors] - means * totals[..., None]).sum(axis=0)
    prior = _solve(within, explained, naive, np.full(regressors, _POOLED_PENALTY))
    prior[:, 0] = (totals - (sums * prior).sum(axis=-1)).sum(axis=0) / np.maximum(sums[..., 0].sum(axis=0), 1e-9)
    return prior


def _solve(gram: np.ndarray, cross: np.ndarray, prior: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Ridge regression toward `prior` for the linear part, and toward zero for the rest."""
    pull = np.zeros((HOURS, len(penalty)))
    pull[:, : prior.shape[1]] = prior
    return solve_moments(gram, cross + penalty * pull, penalty)


def _penalty(samples: Samples, settings: NcstarSettings) -> np.ndarray:
    return regression.penalties(
        samples.z.shape[-1], settings.units, settings.linear_penalty, settings.regime_penalty, switching(settings)
    )


def _whole_days(misses: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return (misses * (weight > 0))[(weight > 0).sum(axis=1) >= _LEAST_REAL_HOURS]


def _by_weekday(values: np.ndarray) -> np.ndarray:
    return values.reshape(WEEK, HOURS, *values.shape[1:])
