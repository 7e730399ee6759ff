"""Forecasts kept until their day is over, so that a state can learn from its own errors."""

import numpy as np

from stlf_pipeline.features.daily.known import DailyKnown


def nothing_pending(known: DailyKnown, forecast: np.ndarray) -> np.ndarray:
    """[issues, days, ...], newest issue first, with room for each that has a day still open."""
    return np.full((known.days + known.unknown_days, *forecast.shape), np.nan)


def add_pending(pending: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    return np.concatenate([forecast[None], pending[:-1]])


def due(pending: np.ndarray, known: DailyKnown) -> np.ndarray:
    """[days, ...] what was forecast at each lead for the newest whole day. Ask before adding this issue's forecast."""
    leads = np.arange(known.days)
    return pending[leads + known.unknown_days, leads]
