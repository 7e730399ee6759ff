"""Whether one model's lead over another is more than noise."""

from itertools import combinations

import numpy as np
import pandas as pd

SIGNIFICANCE_COLUMNS = ["model", "against", "days", "mae_difference", "statistic", "p_value"]
_LEAST_DAYS = 8


def diebold_mariano(differences: np.ndarray) -> tuple[float, float]:
    """The statistic and two-sided p-value for a mean loss difference of zero (Diebold and Mariano 1995).

    Weather makes neighbouring days' errors alike, so the variance is Newey and West's, with Student's t as reference.
    """
    from scipy.special import stdtr

    count, centred = len(differences), differences - differences.mean()
    if count < _LEAST_DAYS or not centred.any():
        return np.nan, np.nan
    lags = int(np.ceil(count ** (1 / 3)))
    products = [(1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)]
    statistic = differences.mean() / np.sqrt((centred @ centred + 2 * sum(products)) / (count * (count - 1)))
    return float(statistic), float(2 * stdtr(count - 1, -abs(statistic)))


def pairwise_significance(rows: pd.DataFrame) -> pd.DataFrame:
    """Each pair of models, the better one first, on each day's mean absolute error at lead day 1."""
    day_ahead = rows[rows.lead_day == 1]
    losses = (day_ahead.forecast - day_ahead.actual).abs().groupby([day_ahead.day, day_ahead.model]).mean().unstack()
    results = []
    for model, against in combinations(losses.mean().sort_values().index, 2):
        if len(differences := (losses[model] - losses[against]).dropna().to_numpy()):
            results.append((model, against, len(differences), differences.mean(), *diebold_mariano(differences)))
    return pd.DataFrame(results, columns=SIGNIFICANCE_COLUMNS)
