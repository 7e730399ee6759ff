"""The peak and the energy read off the hourly forecast, corrected by how far that reading has lately been out.

The top of a forecast curve tends to be too low: the curve is smooth and hourly, and the real peak is the largest of
many noisy intervals.
"""

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.features.daily.pending import add_pending, due, nothing_pending
from stlf_pipeline.models.contract import Model, ModelSettings, State

_LEAST_ERRORS = 14  # fewer tell too little of their own spread, so the missing ones count as zero
_OUTLYING = 1.5  # median absolute deviations, about one standard deviation; an error counts no further than that
_STANDARD_ERRORS = 2.5  # a bias of this size is half believed


class HourlyCurveSettings(ModelSettings):
    memory_days: int = Field(180, ge=1, le=730, description="How many of the newest errors the correction rests on")


def fit(known: DailyKnown, settings: HourlyCurveSettings, prepared: State) -> State:
    reading = _read(known)
    return {
        "pending": add_pending(nothing_pending(known, reading), reading),
        "errors": np.full((settings.memory_days, *reading.shape), np.nan),
    }


def update(state: State, known: DailyKnown, settings: HourlyCurveSettings) -> State:
    error = known.actual[-1] - due(state["pending"], known)
    return {"pending": add_pending(state["pending"], _read(known)), "errors": add_pending(state["errors"], error)}


def predict(state: State, known: DailyKnown, settings: HourlyCurveSettings) -> np.ndarray:
    forecast = _read(known)
    for lead, target in np.argwhere(np.isfinite(forecast)):
        forecast[lead, target] += _bias(state["errors"][:, lead, target])
    return forecast


def _read(known: DailyKnown) -> np.ndarray:
    return known.length[known.target_rows] * np.column_stack([known.hourly.max(axis=1), known.hourly.sum(axis=1)])


def _bias(errors: np.ndarray) -> float:
    """Correcting a bias that may be chance would only add noise, so it counts as far as it stands out."""
    errors = errors[np.isfinite(errors)]
    if not len(errors):
        return 0.0
    middle = np.median(errors)
    spread = _OUTLYING * np.median(np.abs(errors - middle))
    bias = np.clip(errors, middle - spread, middle + spread).sum() / max(len(errors), _LEAST_ERRORS)
    return bias**3 / (bias**2 + (_STANDARD_ERRORS * spread) ** 2 / len(errors)) if bias else 0.0


MODEL = Model(HourlyCurveSettings, fit, predict, update, may_abstain=True)
