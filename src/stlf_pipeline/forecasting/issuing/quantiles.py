"""Any quantile, from those that the bands track: the six that every table has, and the 1% and 99% levels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.ensemble.bands import FIRST_TAIL, TAIL_SHARE
from stlf_pipeline.models.contract import QUANTILES

TAILS = {"q01": TAIL_SHARE, "q99": 1 - TAIL_SHARE}
TRACKED = dict(sorted((QUANTILES | TAILS).items()))
_MEDIAN = 0.5


def quantile_name(level: float) -> str:
    """`q` and the level's decimals: q01 for 0.01, q50 for 0.5, q975 for 0.975."""
    return "q" + f"{level:.6f}".removeprefix("0.").rstrip("0").ljust(2, "0")


def tracked_quantiles(values: np.ndarray, quantiles: np.ndarray, tails: np.ndarray | None) -> dict[str, np.ndarray]:
    """A column for each of QUANTILES and TAILS. `quantiles` is [rows, QUANTILES], and `tails` [rows, 2]."""
    outermost = quantiles[:, [0, -1]]
    # A member's own quantiles may both lie on one side of its forecast.
    reach = np.abs(outermost - values[:, None]) * [-1, 1]
    beyond = outermost + reach * ((FIRST_TAIL if tails is None else tails) - 1)
    return dict(zip([*QUANTILES, *TAILS], [*quantiles.T, *beyond.T], strict=True))


def with_levels(table: pd.DataFrame, levels: Sequence[float], targets: Sequence[str] = ()) -> pd.DataFrame:
    """The table with a last column for each of `levels` that is not among the six, in place of those of TAILS.

    A daily table has a set of columns for each of its `targets`, such as `peak` and `peak_q05`.
    """
    further = {name: level for level in sorted(levels) if (name := quantile_name(level)) not in QUANTILES}
    if table.columns.empty:
        return table
    for centre, prefix in {target: f"{target}_" for target in targets}.items() or [("forecast", "")]:
        tracked = table[[prefix + name for name in TRACKED]].to_numpy(float)
        columns = {prefix + name: _at(level, table[centre].to_numpy(float), tracked) for name, level in further.items()}
        table = table.drop(columns=[prefix + name for name in TAILS]).assign(**columns)
    return table


def _at(level: float, forecast: np.ndarray, tracked: np.ndarray) -> np.ndarray:
    """Straight in the log-odds between the tracked levels, with the forecast as the median, and on beyond them."""
    middle = len(TRACKED) // 2
    median = np.clip(forecast, tracked[:, middle - 1], tracked[:, middle])
    knots = np.insert(tracked, middle, median, axis=1)
    odds = _log_odds(np.insert(list(TRACKED.values()), middle, _MEDIAN))
    wanted = _log_odds(np.array(level))
    below = int(np.clip(np.searchsorted(odds, wanted, side="right") - 1, 0, len(odds) - 2))
    share = (wanted - odds[below]) / (odds[below + 1] - odds[below])
    value = knots[:, below] + share * (knots[:, below + 1] - knots[:, below])
    # Only the tracked levels know whether this load can change sign.
    return np.clip(value, np.where(knots[:, 0] >= 0, 0, -np.inf), np.where(knots[:, -1] <= 0, 0, np.inf))


def _log_odds(levels: np.ndarray) -> np.ndarray:
    return np.log(levels / (1 - levels))
