"""Single stations, humidity, radiation and wind, reduced to the few patterns that the mean temperature lacks."""

import numpy as np

_MOST_PATTERNS = 6
_LARGEST = 4.0  # standard deviations: a faulty sensor must not carry the forecast away
_LEAST_SPREAD = 0.002  # of a column's size; air pressure, the steadiest, has about 0.005
_NOISY = 1.3  # the spread of the hourly changes over that of the values, which is √2 for pure noise


def fit_patterns(temperature: np.ndarray, other: np.ndarray) -> np.ndarray:
    """From [days, 24] and [days, 24, columns], the matrix that `weather_patterns` needs."""
    columns = other.shape[-1]
    kept = min(columns, _MOST_PATTERNS)
    if not other.size:
        return np.zeros((columns + 2, kept), np.float32)
    table = _table(temperature, other).reshape(-1, columns + 2).astype(float)
    unexplained = np.vstack([-np.linalg.lstsq(table[:, :2], table[:, 2:])[0], np.eye(columns)])
    spread = (table @ unexplained).std(axis=0)
    has_own_course = (spread > 1e-4 * np.abs(table[:, 2:]).max(axis=0) + 1e-9) & _varies(other)
    unexplained /= np.where(has_own_course, spread, np.inf)
    variances, directions = np.linalg.eigh(unexplained.T @ (table.T @ table / len(table)) @ unexplained)
    return (unexplained @ (directions / np.sqrt(np.maximum(variances, 1)))[:, : -kept - 1 : -1]).astype(np.float32)


def weather_patterns(mix: np.ndarray, temperature: np.ndarray, other: np.ndarray) -> np.ndarray:
    """[patterns, days, 24], each with a standard deviation of at most one; zero if the columns have gone."""
    if not mix.size or not other.size:
        return np.zeros((mix.shape[1], *temperature.shape), np.float32)
    return np.clip(_table(temperature, other) @ mix, -_LARGEST, _LARGEST).transpose(2, 0, 1)


def _varies(other: np.ndarray) -> np.ndarray:
    """Whether each column is more than a stuck sensor's noise, which is tiny or owes nothing to the hour before."""
    hours = other.reshape(-1, other.shape[-1]).astype(float)
    spread = hours.std(axis=0)
    return (spread > _LEAST_SPREAD * np.abs(hours).mean(axis=0)) & (
        np.diff(hours, axis=0).std(axis=0) < _NOISY * spread
    )


def _table(temperature: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones_like(temperature)[..., None], temperature[..., None], other], axis=-1)
