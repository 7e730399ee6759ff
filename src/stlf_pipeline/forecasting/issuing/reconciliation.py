"""Make the forecasts of parts add up to that of their total."""

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError


def reconcile(curves: dict[str, pd.DataFrame], totals: dict[str, list[str]]) -> dict[str, pd.DataFrame]:
    """Move each curve as little as its uncertainty allows: weighted least squares, by the squared width of its band.

    `curves` holds every series that `totals` names. A total may be a part of another. Bands move with their curve.
    A curve whose bands keep to one side of zero stops at zero, and the others move further.
    """
    names, stamps = list(curves), next(iter(curves.values())).timestamp
    for name, curve in curves.items():
        if not curve.timestamp.equals(stamps):
            raise InputError(f"totals: {name} and {names[0]} are not forecast for the same intervals")
    sums = np.zeros((len(totals), len(names)))
    for row, (total, parts) in enumerate(totals.items()):
        sums[row] = np.isin(names, parts).astype(float) - np.isin(names, total)
    values = np.column_stack([curve.forecast for curve in curves.values()])
    variances = np.column_stack([(curve.q95 - curve.q05) ** 2 for curve in curves.values()]) + 1e-12
    low = np.array([0 if (curve.q05 >= 0).all() else -np.inf for curve in curves.values()])
    high = np.array([0 if (curve.q95 <= 0).all() and (curve.q05 < 0).any() else np.inf for curve in curves.values()])
    moved = _adding_up(values, variances, sums)
    while (crossed := ((moved < low) | (moved > high)) & (variances > 0)).any():
        variances = np.where(crossed, 0, variances)
        moved = _adding_up(np.where(variances > 0, values, 0), variances, sums)
    return {
        name: curve.assign(**curve.filter(regex=r"^(forecast|q\d+)$").add(shift, axis=0).clip(*limits))
        for (name, curve), shift, *limits in zip(curves.items(), (moved - values).T, low, high, strict=True)
    }


def _adding_up(values: np.ndarray, variances: np.ndarray, sums: np.ndarray) -> np.ndarray:
    weighted = sums * variances[:, None, :]
    multipliers = np.linalg.pinv(weighted @ sums.T) @ (values @ sums.T)[..., None]
    return values - (weighted * multipliers).sum(axis=1)
