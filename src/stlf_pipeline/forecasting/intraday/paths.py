"""From each origin on, step by step: the forecast, its bands, and the errors that it may turn out to have."""

from dataclasses import dataclass

import numpy as np

from stlf_pipeline.forecasting.intraday.borrowing import mean_by_hour, or_zero
from stlf_pipeline.forecasting.intraday.correction import correct
from stlf_pipeline.forecasting.intraday.inputs import LASTS_AN_HOUR, Origins
from stlf_pipeline.series.clock import HOURS

_HOURS_FITTED = 12  # past the issue time. Further on, a correction is too small to be worth its fit
_PAST_THE_HORIZON = 2.0  # how much wider the bands are where the last day's forecast only stands in
_BAND_IN_MEAN_ERRORS = 4.25  # from q05 to q95, for a logistic distribution
_Q05, _Q95 = 1, -2  # in TRACKED
_LIKE_HOURS = 2


@dataclass(frozen=True)
class Paths:
    """Arrays are [origins, steps]."""

    forecast: np.ndarray
    offsets: np.ndarray  # one more axis, for TRACKED
    scale: np.ndarray  # the usual size of the error
    fitted_steps: int
    past: Origins
    residuals: np.ndarray  # [past origins, fitted steps] in units of their scale; NaN where unknown
    day_ahead_errors: np.ndarray  # [places] likewise

    def chance_above_earlier(self, row: int, origin: int, first: int, issued: int, stop: int) -> float:
        """That a place from `issued` to `stop` tops all from `first` on before it, if errors run as they have."""
        timeline, past = self.past.timeline, self.past.places
        steps = np.arange(max(first, origin), stop) - origin
        apart = np.abs((timeline.hour[past] - timeline.hour[origin] + HOURS // 2) % HOURS - HOURS // 2)
        like = np.flatnonzero((apart <= _LIKE_HOURS) & np.isfinite(self.day_ahead_errors[past]))
        near, far = steps[steps < self.fitted_steps], steps[steps >= self.fitted_steps]
        later = self.day_ahead_errors[np.minimum(past[like, None] + far, len(timeline.load) - 1)]
        # The path without errors is among them, so that there is always one.
        errors = np.vstack([np.hstack([self.residuals[np.ix_(like, near)], later]), np.zeros(len(steps))])
        loads = self.forecast[row, steps] + self.scale[row, steps] * or_zero(errors)
        to_come = steps >= issued - origin
        read = np.fmax.reduce(self.past.errors.trusted[first:origin], initial=-np.inf)
        return float(np.mean(loads[:, to_come].max(axis=1) > loads[:, ~to_come].max(axis=1, initial=read)))


def follow(past: Origins, present: Origins, issue: int, steps: int, degraded: bool) -> Paths:
    """Begin from the day-ahead forecast with the weather's news, and put each step's regression in its place."""
    timeline, errors, known_until = present.timeline, present.errors, present.timeline.first_origin(issue)
    targets = np.minimum(present.places[:, None] + np.arange(steps), len(timeline.load) - 1)
    day_ahead, made_by = timeline.day_ahead(issue, targets)
    beyond = timeline.past_horizon(issue, targets)
    forecast = day_ahead + present.news.since(made_by, targets, present.now[:, None])[0] * ~beyond
    offsets = timeline.day_ahead_bands(issue, targets)
    scale = (offsets[..., _Q95] - offsets[..., _Q05]) / _BAND_IN_MEAN_ERRORS

    missed = np.where(np.isfinite(errors.trusted), errors.error, np.nan)
    missed[known_until:] = np.nan
    usual = mean_by_hour(np.abs(or_zero(missed)), np.isfinite(missed).astype(float), timeline.hour) + 1e-9
    # The record does not know that this issue lacked something, but the issue's own bands do.
    wider = np.fmax(degraded * scale / usual[timeline.hour[targets]], 1)
    scale[beyond] *= _PAST_THE_HORIZON
    offsets[beyond] *= _PAST_THE_HORIZON
    last_correction, residuals = errors.error[present.places - 1], []
    for step in range(min(steps, (_HOURS_FITTED + min(timeline.schedule.delay_hours, HOURS)) * timeline.per_hour)):
        if not (fit := correct(past, present, step, known_until)):
            break
        at = np.flatnonzero(~beyond[:, step] | fit.reaches_past_horizon)
        last_correction[at] = fit.forecast[at] - forecast[at, step]
        forecast[at, step], scale[at, step] = fit.forecast[at], fit.scale[at] * wider[at, step]
        offsets[at, step] = scale[at, step, None] * fit.multiples
        residuals.append(fit.residuals)
    fitted = len(residuals)
    fading = LASTS_AN_HOUR ** (np.arange(1, steps - fitted + 1) / timeline.per_hour)
    forecast[:, fitted:] += last_correction[:, None] * fading
    by_origin = np.reshape(residuals, (fitted, len(past.places))).T
    return Paths(forecast, offsets, scale, fitted, past, by_origin, missed / usual[timeline.hour])
