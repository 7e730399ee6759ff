"""What the load would have been without a step: a small regression on the weeks before it.

Its `inputs` are [days, 24, columns]: the temperature, then the user's drivers.
"""

from dataclasses import dataclass

import numpy as np

from stlf_pipeline.features.adaptive.drivers import fit_driver_scale, scaled_drivers
from stlf_pipeline.features.temperature import hinges
from stlf_pipeline.series.calendar import Calendar, Special
from stlf_pipeline.series.clock import HOURS

REFERENCE_DAYS = 56
_LEAST_DAYS = 14
_DAYS_JUST_BEFORE = 3
_PENALTY = 0.3
_HALF_LIVES = (2, 20)  # hours, over which buildings feel the temperature
_FLAGS = 2 * HOURS + 7
_WAVES = np.ones(HOURS), *(wave(2 * np.pi * np.arange(HOURS) / HOURS) for wave in (np.cos, np.sin))
_LEAST_NOISE = 0.015
_GROSS_SHARE = 0.2  # of its median: a load that often falls below this is net, and a ratio says nothing of it


@dataclass(frozen=True)
class Reference:
    start: int  # the row at which its days begin
    coefficients: np.ndarray
    offset: float  # how far the load lay above the regression just before the step
    daily_noise: float  # the usual error in a day's mean
    hourly_noise: float
    coldest: float  # °C, of its days' means
    warmest: float
    driver_scale: np.ndarray

    def degrees_beyond(self, inputs: np.ndarray) -> float:
        """How far the means of these days lie outside what the regression has seen."""
        means = inputs[..., 0].mean(axis=1)
        return float(max(0, self.coldest - means.min(), means.max() - self.warmest))

    def surprise(self, load: np.ndarray, inputs: np.ndarray, calendar: Calendar) -> np.ndarray:
        """The load less the reference, by hour from the grid's first. `inputs` are of the days from `start` on."""
        rows = np.arange(self.start, self.start + len(inputs))
        columns = _columns(rows, inputs, self.driver_scale, calendar)
        above = load[rows].ravel() - columns @ self.coefficients - self.offset
        return np.concatenate([np.full(self.start * HOURS, np.nan), above])


def first_row(onset: int) -> int:
    return max(0, onset // HOURS - REFERENCE_DAYS)


def fit_reference(load: np.ndarray, inputs: np.ndarray, calendar: Calendar, onset: int) -> Reference | None:
    """From the logarithm of the load [days, 24] before the hour `onset`; None where that is too little to go by.

    `inputs` are of the days from `first_row(onset)` on.
    """
    rows = np.arange(first_row(onset), -(-onset // HOURS))
    target = np.where(calendar.special[rows, None] == Special.REGULAR, load[rows], np.nan).ravel()
    target[onset - rows[0] * HOURS :] = np.nan
    read = np.flatnonzero(np.isfinite(target))
    ranked = np.sort(target[read])
    if len(read) < _LEAST_DAYS * HOURS or ranked[len(read) // 50] < ranked[len(read) // 2] + np.log(_GROSS_SHARE):
        return None
    scale = fit_driver_scale(inputs.reshape(-1, inputs.shape[-1])[read, 1:].T)
    columns, centre = _columns(rows, inputs[: len(rows)], scale, calendar)[read], target[read].mean()
    gram = columns.T @ columns + _PENALTY * np.eye(columns.shape[1])
    coefficients = np.linalg.solve(gram, columns.T @ (target[read] - centre))
    errors = target[read] - centre - columns @ coefficients
    daily = errors[len(errors) % HOURS :].reshape(-1, HOURS).mean(axis=1)
    offset = centre + np.median(errors[-_DAYS_JUST_BEFORE * HOURS :])
    daily_noise, hourly_noise = (max(float(values.std()), _LEAST_NOISE) for values in (daily, errors))
    coldest, warmest = np.quantile(inputs[np.unique(read // HOURS), :, 0].mean(axis=1), [0.05, 0.95])
    return Reference(int(rows[0]), coefficients, float(offset), daily_noise, hourly_noise, coldest, warmest, scale)


def _columns(rows: np.ndarray, inputs: np.ndarray, driver_scale: np.ndarray, calendar: Calendar) -> np.ndarray:
    """[hours, columns]: the shapes of workdays and days off, the weekday, the need to heat or cool, and drivers."""
    off = ((calendar.rest_day & ~calendar.worked) | calendar.holiday)[rows, None]
    day, hour = np.arange(len(rows))[:, None], np.arange(HOURS)
    felt = np.stack([_smoothed(inputs[..., 0].ravel(), half_life) for half_life in _HALF_LIVES])
    need = hinges(felt, heating=(14,), cooling=(18,)).reshape(-1, len(rows), HOURS)
    causes = np.concatenate([need, scaled_drivers(driver_scale, inputs[..., 1:].transpose(2, 0, 1))])
    by_hour = np.concatenate([causes * wave for wave in _WAVES]).transpose(1, 2, 0)
    columns = np.zeros((len(rows), HOURS, _FLAGS + by_hour.shape[-1]))
    columns[day, hour, hour + HOURS * off] = columns[day, hour, 2 * HOURS + calendar.weekday[rows, None]] = 1
    columns[..., _FLAGS:] = by_hour
    return columns.reshape(len(rows) * HOURS, -1)


def _smoothed(values: np.ndarray, half_life: int) -> np.ndarray:
    weights = 0.5 ** (np.arange(4 * half_life) / half_life)
    return np.convolve(np.append(values[:1].repeat(len(weights) - 1), values), weights / weights.sum(), "valid")
