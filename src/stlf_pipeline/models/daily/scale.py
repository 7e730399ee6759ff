"""Peaks and energies as numbers of about unit spread: logarithms where the load is well above zero."""

import numpy as np

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.models.contract import State

_LEAST_SHARE = 0.2  # of the median, which the lowest days must reach for logarithms to suit


def learn_scale(known: DailyKnown, logarithm: bool = True) -> State:
    low, median = np.quantile(known.values, [0.01, 0.5], axis=0)
    logs = logarithm & (median > 0) & (low > _LEAST_SHARE * median)
    size = np.abs(known.values).mean(axis=0)
    # Below the knee the logarithm goes on as a straight line, so that any later value has a place.
    scale = {"logs": logs, "knee": np.where(logs, low / 2, np.where(size > 0, size, 1.0))}
    bent = _bend(scale, known.values)
    return {**scale, "centre": bent.mean(axis=0), "spread": np.maximum(bent.std(axis=0), 1e-3)}


def scaled(scale: State, values: np.ndarray) -> np.ndarray:
    return (_bend(scale, values) - scale["centre"]) / scale["spread"]


def unscaled(scale: State, values: np.ndarray) -> np.ndarray:
    bent = values * scale["spread"] + scale["centre"]
    return scale["knee"] * np.where(scale["logs"] & (bent > 0), np.exp(np.clip(bent, 0, 50)), bent + 1)


def _bend(scale: State, values: np.ndarray) -> np.ndarray:
    ratio = values / scale["knee"]
    return np.where(scale["logs"] & (ratio > 1), np.log(np.maximum(ratio, 1)), ratio - 1)
