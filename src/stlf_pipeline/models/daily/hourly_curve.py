"""The peak and the energy read off the hourly forecast, corrected by how far that reading has lately been out.

The top of a forecast curve is too low on average: the curve is smooth and hourly, and the real peak is the largest
of many noisy intervals.
"""

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.models.daily.pending import add_pending, due, nothing_pending


class Settings(ModelSettings):
    memory_days: int = Field(56, ge=1, le=730, description="How many of the newest errors the correction rests on")


def fit(known: DailyKnown, settings: Settings, prepared: State) -> State:
    reading = _read(known)
    return {
        "pending": add_pending(nothing_pending(known, reading), reading),
        "errors": np.full((settings.memory_days, *reading.shape), np.nan),
    }


def update(state: State, known: DailyKnown, settings: Settings) -> State:
    error = known.actual[-1] - due(state["pending"], known)
    return {"pending": add_pending(state["pending"], _read(known)), "errors": add_pending(state["errors"], error)}


def predict(state: State, known: DailyKnown, settings: Settings) -> np.ndarray:
    seen = np.isfinite(state["errors"]).sum(axis=0)
    return _read(known) + np.nansum(state["errors"], axis=0) / (seen + 5)


def _read(known: DailyKnown) -> np.ndarray:
    return known.length[known.target_rows] * np.column_stack([known.hourly.max(axis=1), known.hourly.sum(axis=1)])


MODEL = Model(Settings, fit, predict, update, may_abstain=True)
