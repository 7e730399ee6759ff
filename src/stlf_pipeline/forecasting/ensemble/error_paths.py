"""The hourly forecast's recent errors, a whole day at a time: added to a new curve, each is a day that may come."""

import numpy as np

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.features.daily.pending import add_pending, due, nothing_pending
from stlf_pipeline.models.contract import State
from stlf_pipeline.series.clock import HOURS

_DAYS_KEPT = 120
_LONGEST_HOURLY_LEAD = 7


def start_paths(known: DailyKnown) -> State:
    return {
        "pending": add_pending(nothing_pending(known, known.hourly), known.hourly),
        "errors": np.full((_DAYS_KEPT, min(known.days, _LONGEST_HOURLY_LEAD), HOURS), np.nan),
    }


def learn_paths(paths: State, known: DailyKnown) -> State:
    """An error is an hour's highest interval minus its forecast mean, so the paths lead to the real peak."""
    error = known.hourly_high[-1] - due(paths["pending"], known)[:_LONGEST_HOURLY_LEAD]
    return {"pending": add_pending(paths["pending"], known.hourly), "errors": add_pending(paths["errors"], error)}


def paths_by_lead(paths: State, known: DailyKnown) -> dict[int, np.ndarray]:
    """For the index of each lead day that has an hourly forecast, its whole paths [paths, 24], newest first."""
    errors = paths["errors"].swapaxes(0, 1)
    return {
        lead: own[np.isfinite(own).all(axis=1)]
        for lead, own in enumerate(errors)
        if np.isfinite(known.hourly[lead]).all()
    }
