"""Statistics for each hour of the day. A few weeks hold few rows of one hour, so each borrows from the others."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.series.clock import HOURS

_NEIGHBOUR = 0.3  # what a row of the next hour counts for, beside one of the hour's own
_ALL_HOURS_WORTH = 80  # rows: in a regression, all other hours together count for about this many
_APART = np.abs((np.arange(HOURS)[:, None] - np.arange(HOURS) + HOURS // 2) % HOURS - HOURS // 2)
_TINY = 1e-12


def mean_by_hour(values: np.ndarray, weights: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """[24]; NaN if no row has any weight."""
    totals, counts = (_NEIGHBOUR**_APART @ np.bincount(hours, rows, HOURS) for rows in (weights * values, weights))
    return totals / np.where(counts > 0, counts, np.nan)


def or_zero(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), 0, values)


class Fit(NamedTuple):
    coefficients: np.ndarray  # [24, inputs]
    inverse: np.ndarray  # [24, inputs, inputs] of the penalised sums of products


class RowsByHour(NamedTuple):
    """A regression's rows, sorted into their hours once for all fits."""

    rows: np.ndarray  # [24, most rows of an hour, inputs + 1], with the target last
    at: tuple[np.ndarray, np.ndarray]  # where each of the given rows is

    def fit(self, weights: np.ndarray, penalty: float) -> Fit:
        """A ridge regression for each hour. `penalty` is a share of each input's sum of squares, so units cancel."""
        placed = np.zeros(self.rows.shape[:2])
        placed[self.at] = weights
        say = np.maximum(_NEIGHBOUR**_APART, _ALL_HOURS_WORTH / max(int(np.count_nonzero(weights)), _ALL_HOURS_WORTH))
        products = np.tensordot(say, (self.rows * placed[..., None]).swapaxes(1, 2) @ self.rows, axes=1)
        gram = products[:, :-1, :-1]
        inverse = np.linalg.inv(gram + np.eye(gram.shape[-1]) * (penalty * gram + _TINY))
        return Fit((inverse @ products[:, :-1, -1:])[..., 0], inverse)

    def residuals(self, fit: Fit) -> np.ndarray:
        return (self.rows @ np.insert(-fit.coefficients, fit.coefficients.shape[1], 1, axis=1)[..., None])[..., 0][
            self.at
        ]

    def own_shares(self, fit: Fit, weights: np.ndarray) -> np.ndarray:
        """The share that each row has in its own fitted value."""
        inputs = self.rows[..., :-1]
        return weights * np.einsum("hri,hri->hr", inputs @ fit.inverse, inputs)[self.at]


def by_hour(inputs: np.ndarray, targets: np.ndarray, hours: np.ndarray) -> RowsByHour:
    counts, turn = np.bincount(hours, minlength=HOURS), np.empty(len(hours), int)
    turn[np.argsort(hours, kind="stable")] = np.arange(len(hours)) - np.repeat(np.cumsum(counts) - counts, counts)
    rows = np.zeros((HOURS, counts.max(), inputs.shape[1] + 1))
    rows[hours, turn, :-1], rows[hours, turn, -1] = inputs, targets
    return RowsByHour(rows, (hours, turn))
