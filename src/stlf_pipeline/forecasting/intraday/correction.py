"""For each step ahead and hour of the day, a ridge regression of the day-ahead error on what is known at the origin.

It is fitted afresh for each day-ahead issue, on the weeks before it, so it has no state of its own. Its bands are the
quantiles of what it left unexplained there, each residual taken as if its row had been left out.
"""

from dataclasses import dataclass

import numpy as np

from stlf_pipeline.forecasting.intraday.borrowing import by_hour, mean_by_hour
from stlf_pipeline.forecasting.intraday.inputs import Origins
from stlf_pipeline.forecasting.issuing.quantiles import TRACKED

HOURS_PROMISED = 6
_HOURS_LATE = 2  # that the newest reading may be, with those hours still corrected
_PENALTY = 10  # rows' worth
_MEMORY_DAYS, _BAND_MEMORY_DAYS = 120, 20
_BY_UNREST = 0.35  # how far the bands follow the size of the last hours' steps
_ROUNDS = 2  # of weighing down the rows that missed most, which leads from squared towards absolute errors
_LEAST_ROWS = 48
_LEVELS = np.array(list(TRACKED.values()))


@dataclass(frozen=True)
class Corrected:
    """One step ahead of some origins."""

    forecast: np.ndarray  # [origins]
    scale: np.ndarray  # [origins] the usual size of its error
    residuals: np.ndarray  # [past origins] in units of their own scale; NaN where unknown
    reaches_past_horizon: bool

    @property
    def multiples(self) -> np.ndarray:
        """[TRACKED] of the scale, to be added to the forecast. They never cross each other or the forecast."""
        multiples = np.quantile(self.residuals[np.isfinite(self.residuals)], _LEVELS)
        return np.where(_LEVELS < 0.5, np.minimum(multiples, 0), np.maximum(multiples, 0))


def correct(past: Origins, present: Origins, step: int, known_until: int) -> Corrected | None:
    """Learn from the `past` origins whose targets lie before the place `known_until`. None if too few do."""
    timeline, errors = past.timeline, past.errors
    targets = np.minimum(past.places + step, len(timeline.load) - 1)
    # Rows past the horizon err far more than the others, and serve only the hours that are promised there.
    promised = step < (timeline.schedule.delay_hours + HOURS_PROMISED + _HOURS_LATE) * timeline.per_hour
    beyond = timeline.past_horizon(past.issues, targets)
    with_stand_ins = promised and bool(beyond.any())
    forecast, inputs = past.inputs(step, with_stand_ins)
    missed = errors.trusted[targets] - forecast
    usable = np.isfinite(missed) & (targets < known_until) & (promised | ~beyond)
    if usable.sum() < _LEAST_ROWS:
        return None
    missed, hours = np.where(usable, missed, 0), timeline.hour[past.places]
    age = (known_until - past.places) / (24 * timeline.per_hour)
    weights = usable * np.exp(-age / _MEMORY_DAYS)
    rows, robust = by_hour(inputs, missed, hours), weights
    for _ in range(_ROUNDS):
        fit, used = rows.fit(robust, _PENALTY / usable.sum()), robust
        residuals = rows.residuals(fit)
        robust = weights / np.maximum(np.abs(residuals) / (np.average(np.abs(residuals), weights=weights) + 1e-9), 1)
    # Once for leaving the row out, and once more as its neighbours in time share its error.
    residuals = residuals / (1 - np.minimum(rows.own_shares(fit, used), 0.5)) ** 2

    def stretch(origins: Origins) -> np.ndarray:
        return 1 + _BY_UNREST * (errors.unrest[origins.places - 1] - 1)

    size = np.abs(residuals) / stretch(past)
    usual = mean_by_hour(size, weights, hours) + 1e-9
    lately = np.average(size / usual[hours], weights=usable * np.exp(-age / _BAND_MEMORY_DAYS))
    scaled = np.where(usable, residuals / (stretch(past) * usual[hours]), np.nan)
    forecast, inputs = present.inputs(step, with_stand_ins)
    hours = timeline.hour[present.places]
    correction = (inputs * fit.coefficients[hours]).sum(axis=1)
    return Corrected(forecast + correction, lately * usual[hours] * stretch(present), scaled, with_stand_ins)
