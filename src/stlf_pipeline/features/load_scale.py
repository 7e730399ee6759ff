"""Load on a scale on which effects add up: near a logarithm for gross load, near linear for net load.

A scale is a `bend`, and the `centre` and `spread` of the bent load. Each is one number, or one for each column.
"""

import numpy as np

from stlf_pipeline.learning.state import State

_GROSS_SHARE = 0.2  # of its usual size: a load that seldom falls below this is gross
_LARGEST = 12.0  # of the soft logarithm: no forecast overflows


def choose_bend(load: np.ndarray, logarithm: bool = True, gross: float = 0.2, net: float = 10.0) -> np.ndarray:
    """The load in MW below which `soft_log` is nearly linear: `gross` or `net` times the load's usual size."""
    size = float(np.abs(load).mean()) or 1.0
    return np.asarray(size * (gross if logarithm and np.quantile(load, 0.01) > _GROSS_SHARE * size else net))


def soft_log(load: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """A logarithm that stays defined at zero and below."""
    return np.arcsinh(load / bend)


def soft_exp(values: np.ndarray, bend: np.ndarray) -> np.ndarray:
    return np.sinh(np.clip(values, -_LARGEST, _LARGEST)) * bend


def fit_scale(load: np.ndarray, bend: np.ndarray, least_spread: float) -> State:
    """`load` is [values] or [values, columns]. A constant one gets `least_spread`."""
    bent = soft_log(load.astype(float), bend)
    centre, spread = bent.mean(axis=0), np.maximum(bent.std(axis=0), least_spread)
    return {"bend": bend, "centre": np.asarray(centre), "spread": np.asarray(spread)}


def scaled(scale: State, load: np.ndarray) -> np.ndarray:
    return (soft_log(load, scale["bend"]) - scale["centre"]) / scale["spread"]


def unscaled(scale: State, values: np.ndarray) -> np.ndarray:
    return soft_exp(values.astype(float) * scale["spread"] + scale["centre"], scale["bend"])
