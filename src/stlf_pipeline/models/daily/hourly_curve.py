"""The peak and the energy read off the hourly forecast, corrected by how far that reading has lately been out.

The top of a forecast curve is too low on average: the real peak is the largest of many noisy intervals, and the
flatter the curve, the more of them have a chance. So the top is averaged over the curve's recent error paths.
"""

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily import PEAK, DailyKnown
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.models.daily.error_paths import learn_paths, paths_by_lead, start_paths
from stlf_pipeline.models.daily.pending import add_pending, due, nothing_pending

_DOUBT = 5  # days' worth of belief that there is no bias
_OUTLYING = 1.5  # median absolute deviations, beyond which an error counts no further


class HourlyCurveSettings(ModelSettings):
    memory_days: int = Field(70, ge=1, le=730, description="How many of the newest errors the correction rests on")


def fit(known: DailyKnown, settings: HourlyCurveSettings, prepared: State) -> State:
    paths = start_paths(known)
    reading = _read(paths, known)
    return {
        "paths": paths,
        "pending": add_pending(nothing_pending(known, reading), reading),
        "errors": np.full((settings.memory_days, *reading.shape), np.nan),
    }


def update(state: State, known: DailyKnown, settings: HourlyCurveSettings) -> State:
    paths = learn_paths(state["paths"], known)
    return {
        "paths": paths,
        "pending": add_pending(state["pending"], _read(paths, known)),
        "errors": add_pending(state["errors"], known.actual[-1] - due(state["pending"], known)),
    }


def predict(state: State, known: DailyKnown, settings: HourlyCurveSettings) -> np.ndarray:
    forecast = _read(state["paths"], known)
    for lead, target in np.argwhere(np.isfinite(forecast)):
        forecast[lead, target] += _bias(state["errors"][:, lead, target])
    return forecast


def _read(paths: State, known: DailyKnown) -> np.ndarray:
    reading = known.length[known.target_rows] * np.column_stack([known.hourly.max(axis=1), known.hourly.sum(axis=1)])
    for lead, errors in paths_by_lead(paths, known).items():
        if len(errors):
            reading[lead, PEAK] = (known.hourly[lead] + errors - errors.mean(axis=0)).max(axis=1).mean()
    return reading


def _bias(errors: np.ndarray) -> float:
    errors = errors[np.isfinite(errors)]
    if not len(errors):
        return 0.0
    middle = np.median(errors)
    reach = _OUTLYING * np.median(np.abs(errors - middle))
    return np.clip(errors, middle - reach, middle + reach).sum() / (len(errors) + _DOUBT)


MODEL = Model(HourlyCurveSettings, fit, predict, update, may_abstain=True)
