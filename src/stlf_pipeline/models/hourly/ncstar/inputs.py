"""The regressors `z` of each hour, and the transition variables `x`, which all hours of a day share."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.smooth_transition.regression import Samples
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.shared.som_inputs import History, degrees, first_training_row, history_for, trailing_mean
from stlf_pipeline.series.clock import HOURS

WEEK = 7
WEEK_AGO = 3  # the place of lag 168 in z
TEMPERATURE_LAGS = {1: [0, 1, 24, 25, 168, 169], 6: [0, 24], HOURS: [0, 24]}  # for a mean over so many hours


def load_lags(settings: NcstarSettings) -> np.ndarray:
    """[24, lags]: how many hours back each hour of the day looks. They follow the constant in `z`."""
    lags = np.tile([1, 24, 168, 2, 25, 169] if settings.more_lags else [1, 24, 168], (HOURS, 1))
    return np.c_[lags, np.arange(HOURS) + 1] if settings.more_lags else lags


def switching(settings: NcstarSettings) -> int:
    """The constant and the load lags change with the regime. The temperature terms are bent already."""
    return 1 + load_lags(settings).shape[1]


def weather_terms(history: History, days: np.ndarray, scale: State) -> np.ndarray:
    """[days, 24, terms]: the end of `z`. Each main load lag has the temperature that went with it."""
    if not scale["weather"]:
        return np.zeros((len(days), HOURS, 0))
    hours = days[:, None, None] * HOURS + np.arange(HOURS)[:, None]
    terms = [
        degrees(trailing_mean(history.temperature, span).ravel()[hours - np.array(lags)])
        for span, lags in TEMPERATURE_LAGS.items()
    ]
    return np.concatenate(terms, axis=2).reshape(len(days), HOURS, -1)


def transition_variables(yesterday: np.ndarray, temperature: np.ndarray, scale: State) -> np.ndarray:
    """Yesterday's 24 loads, then the day's 24 temperatures. Each profile counts as one variable of unit spread."""
    profiles = [yesterday]
    if scale["weather"]:
        profiles.append(np.broadcast_to(degrees(temperature)[..., 0], yesterday.shape))
    return np.concatenate(profiles, axis=-1) / np.sqrt(HOURS)


def day_samples(history: History, days: np.ndarray, scale: State, settings: NcstarSettings) -> Samples:
    """The samples of a weekday's 24 models, from these whole days of the history."""
    hours = days * HOURS + np.arange(HOURS)[:, None]
    load, real = history.load.ravel(), history.real.ravel()
    lagged = load[hours[..., None] - load_lags(settings)[:, None]]
    z = np.concatenate([np.ones((*hours.shape, 1)), lagged, weather_terms(history, days, scale).swapaxes(0, 1)], axis=2)
    x = transition_variables(history.load[days - 1], history.temperature[days], scale)
    # The step from a stand-in to a reading is none that the load ever took.
    weight = real[hours] & real[hours - 1] & real[hours - HOURS]
    return Samples(z, np.broadcast_to(x, (HOURS, *x.shape)), load[hours], weight.astype(float))


def training_samples(known: Known, scale: State, settings: NcstarSettings) -> Samples:
    """The samples of all 168 models from Monday's first hour on, oldest week first."""
    first = first_training_row(known, settings)
    history = history_for(known, scale, first)
    weeks = max(1, -((first - known.whole_days) // WEEK))
    rows = np.arange(known.whole_days - WEEK * weeks, known.whole_days).reshape(weeks, WEEK).T
    rows = rows[np.argsort(known.calendar.weekday[rows[:, -1]])]
    by_weekday = []
    for days in rows:
        samples = day_samples(history, np.maximum(days, first) - history.first, scale, settings)
        fading = (days >= first) * settings.forgetting ** (known.whole_days - 1 - days)
        by_weekday.append(samples._replace(weight=samples.weight * fading))
    return Samples(*(np.concatenate(parts) for parts in zip(*by_weekday, strict=True)))
