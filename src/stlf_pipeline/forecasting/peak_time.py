"""Each hour's probability of holding the day's peak."""

from collections.abc import Iterable

import numpy as np

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.daily.pending import add_pending, due, nothing_pending
from stlf_pipeline.series.clock import HOURS

_PATHS = 90  # days of errors that are kept
_LONGEST_HOURLY_LEAD = 7


def peak_hour_chances(fitted: Fitted | None, issues: Iterable[DailyKnown]) -> tuple[Fitted, np.ndarray]:
    """[issues, days, 24]; NaN for a file of daily values. `issues` run on from `fitted.issue` or the one after it."""
    rows = []
    for known in issues:
        if fitted and known.issue - fitted.issue not in (0, 1):
            raise ValueError(f"peak times at issue {fitted.issue} cannot go on to issue {known.issue}")
        if fitted is None or not np.array_equal(fitted.state["identity"], _identity(known)):
            state = _start(known)
        else:
            state = _learn(fitted.state, known) if known.issue > fitted.issue else fitted.state
        # The newest place is this issue's, also when it is issued again.
        fitted = Fitted(known.issue, {**state, "pending": np.concatenate([known.hourly[None], state["pending"][1:]])})
        rows.append(np.full(known.hourly.shape, np.nan) if known.daily_only else _chances(state["errors"], known))
    if fitted is None or not rows:
        raise ValueError("there is no issue to find peak times for")
    return fitted, np.stack(rows)


def _identity(known: DailyKnown) -> np.ndarray:
    return np.array([known.schedule.issue_hour, known.schedule.delay_hours, known.days])


def _start(known: DailyKnown) -> State:
    return {
        "identity": _identity(known),
        "pending": nothing_pending(known, known.hourly),
        "errors": np.full((_PATHS, min(known.days, _LONGEST_HOURLY_LEAD), HOURS), np.nan),
    }


def _learn(state: State, known: DailyKnown) -> State:
    error = known.hourly_high[-1] - due(state["pending"], known)[:_LONGEST_HOURLY_LEAD]
    pending = add_pending(state["pending"], known.hourly)
    return {**state, "pending": pending, "errors": add_pending(state["errors"], error)}


def _chances(errors: np.ndarray, known: DailyKnown) -> np.ndarray:
    chances = _like_days(known)
    for lead, (curve, paths) in enumerate(zip(known.hourly, errors.swapaxes(0, 1), strict=False)):
        paths = paths[np.isfinite(paths).all(axis=1)]
        if np.isfinite(curve).all():
            votes = np.bincount(np.vstack([curve, curve + paths]).argmax(axis=1), minlength=HOURS)
            chances[lead] = (votes + 3 * chances[lead]) / (votes.sum() + 3)
    return chances


def _like_days(known: DailyKnown) -> np.ndarray:
    past = np.flatnonzero(np.isfinite(known.peak_hour))[-28:]
    off = known.calendar.rest_day | known.calendar.holiday
    weights = np.where(off[known.target_rows, None] == off[past], 1.0, 0.1)
    votes = weights @ (known.peak_hour[past, None] == np.arange(HOURS)) + 0.02
    return votes / votes.sum(axis=1, keepdims=True)
