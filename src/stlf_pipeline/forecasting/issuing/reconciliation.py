"""Make the forecasts of parts add up to that of their total."""

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError


def reconcile(curves: dict[str, pd.DataFrame], totals: dict[str, list[str]]) -> dict[str, pd.DataFrame]:
    """Move each curve as little as its uncertainty allows: weighted least squares, by the squared width of its band.

    `curves` holds every series that `totals` names. A total may be a part of another. Bands move with their curve.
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
    weighted = sums * variances[:, None, :]
    multipliers = np.linalg.pinv(weighted @ sums.T) @ (values @ sums.T)[..., None]
    shifts = -(weighted * multipliers).sum(axis=1)
    return {
        name: curve.assign(**{column: curve[column] + shift for column in curve.filter(regex=r"^(forecast|q\d+)$")})
        for (name, curve), shift in zip(curves.items(), shifts.T, strict=True)
    }
