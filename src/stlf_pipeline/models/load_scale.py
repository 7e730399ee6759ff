"""Load on a scale of about one, on which effects add up: near a logarithm for gross load, near linear for net load."""

import numpy as np

_LEAST_SPREAD = 0.01
_LARGEST = 12.0  # of the inverse hyperbolic sine: no forecast overflows


def fit_scale(actual: np.ndarray) -> np.ndarray:
    readings = actual[np.isfinite(actual)].astype(float)
    size = np.abs(readings).mean() or 1.0
    bend = size * (0.5 if np.quantile(readings, 0.01) > 0.2 * size else 4)
    bent = np.arcsinh(readings / bend)
    return np.array([bend, bent.mean(), max(bent.std(), _LEAST_SPREAD)], np.float32)


def scaled(scale: np.ndarray, load: np.ndarray) -> np.ndarray:
    bend, centre, spread = scale
    return (np.arcsinh(load / bend) - centre) / spread


def in_megawatts(scale: np.ndarray, values: np.ndarray) -> np.ndarray:
    bend, centre, spread = scale.astype(float)
    return bend * np.sinh(np.clip(values * spread + centre, -_LARGEST, _LARGEST))
