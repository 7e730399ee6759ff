"""Normal temperatures for the date, for lead days that the weather file does not reach."""

import numpy as np

_HARMONICS = 2
# In days' worth of data. It keeps a few weeks of history from swinging the yearly curve about.
_PENALTY = 3.0
# How much of a warm or cold spell is left a day later.
_PERSISTENCE = 0.75


def yearly_waves(day_of_year: np.ndarray, harmonics: int) -> np.ndarray:
    """[days, 2 × harmonics] sines, then cosines."""
    angle = 2 * np.pi * day_of_year[:, None] / 365.25 * np.arange(1, harmonics + 1)
    return np.hstack([np.sin(angle), np.cos(angle)])


def normal_temperatures(
    temperature: np.ndarray, has_weather: np.ndarray, day_of_year: np.ndarray, tomorrow: int
) -> np.ndarray:
    """For the rows from `tomorrow` on: the yearly curve through the earlier rows, plus the fading last spell."""
    rows = np.arange(len(temperature))
    past = np.flatnonzero(has_weather[:tomorrow])
    waves = yearly_waves(day_of_year[rows], _HARMONICS)
    waves -= waves[past].mean(axis=0)
    gram = waves[past].T @ waves[past] + _PENALTY * np.eye(waves.shape[1])
    normal = temperature[past].mean(axis=0) + waves @ np.linalg.solve(gram, waves[past].T @ temperature[past])
    last_read = np.maximum.accumulate(np.where(has_weather, rows, 0))[tomorrow:]
    spell = (temperature - normal)[last_read] * _PERSISTENCE ** (rows[tomorrow:] - last_read)[:, None]
    return normal[tomorrow:] + spell
