"""What `ncstar` and `som_ar` both start from: scaled load and temperature, with holidays made into regular days."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from stlf_pipeline.features.holiday_stand_ins import holiday_effect, like_days
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import choose_bend, fit_scale, scaled, unscaled
from stlf_pipeline.features.temperature import hinges
from stlf_pipeline.models.contract import ModelSettings, State

AS_PUBLISHED = {"temperature": False, "logarithm": False, "holiday_effect": False, "forgetting": 1.0}
LEAD_IN_DAYS = 9  # the days before a target day that its inputs reach into
_YEAR = 365
_LEAST_SPREAD = 1e-3
_HEATING_BELOW, _COOLING_ABOVE = 13.0, 19.0  # °C
_DEGREES = 8.0  # in one unit of scaled temperature


class SomSettings(ModelSettings):
    temperature: bool = Field(True, description="Use temperature, if at least half of the last year's days have it")
    logarithm: bool = Field(True, description="Model the logarithm of the load, if it stays well above zero")
    holiday_effect: bool = Field(True, description="Move a holiday's forecast by what earlier holidays did")
    forgetting: float = Field(0.999, ge=0.95, le=1, description="What is left of a sample's weight after one more day")
    history_days: int = Field(1792, ge=21, description="The most days to fit on")
    seed: int = Field(0, ge=0, description="Seeds all that is drawn at random")


class History(NamedTuple):
    """[days, 24] each, from the row `first` of what is known to the last lead day."""

    first: int
    load: np.ndarray  # scaled; NaN where still to come
    temperature: np.ndarray  # °C
    real: np.ndarray  # a reading of a regular day, with weather if the model uses any


def first_training_row(known: Known, settings: SomSettings) -> int:
    return max(LEAD_IN_DAYS, known.whole_days - settings.history_days)


def learn_scale(known: Known, settings: SomSettings) -> State:
    year = slice(max(0, known.whole_days - _YEAR), known.whole_days)
    load = known.load[year].ravel()
    scale = fit_scale(load, choose_bend(load, settings.logarithm), _LEAST_SPREAD)
    return {**scale, "weather": np.asarray(settings.temperature and known.has_weather[year].mean() >= 0.5)}


def history_for(known: Known, scale: State, row: int) -> History:
    """All that the target days from `row` on need."""
    first = row - LEAD_IN_DAYS
    rows = np.maximum(np.arange(first, len(known.load)), 0)
    load, temperature = known.load[rows].astype(float), known.temperature[rows].astype(float)
    holiday = known.calendar.holiday[rows]
    for day in np.flatnonzero(holiday):
        if len(like := like_days(known, rows[day])):
            # The stand-in brings its own weather, or the model would explain its load by another day's.
            past = np.isfinite(load[day])
            load[day, past] = known.load[like].mean(axis=0)[past]
            temperature[day, past] = known.temperature[like].mean(axis=0)[past]
    usable = ~holiday & (known.has_weather[rows] | ~scale["weather"])
    real = np.isfinite(known.actual[rows]) & usable[:, None]
    return History(first, scaled(scale, load), temperature, real)


def degrees(temperature: np.ndarray) -> np.ndarray:
    """One more axis: the temperature, how far it is below comfort, and how far above."""
    cold, heat = 10 * hinges(temperature, (_HEATING_BELOW,), (_COOLING_ABOVE,))
    return np.stack([temperature - (_HEATING_BELOW + _COOLING_ABOVE) / 2, cold, heat], axis=-1) / _DEGREES


def trailing_mean(values: np.ndarray, hours: int) -> np.ndarray:
    """Of a days × 24 grid; the first hours make do with the first value."""
    padded = np.concatenate([np.full(hours - 1, values.flat[0]), values.ravel()])
    return np.convolve(padded, np.full(hours, 1 / hours), "valid").reshape(values.shape)


def plausible_range(history: History) -> tuple[float, float]:
    """Bounds for scaled forecasts, so wide that they only stop a recursion that runs away."""
    low, high = np.nanmin(history.load), np.nanmax(history.load)
    margin = max(high - low, 3.0)
    return low - margin, high + margin


def in_megawatts(regular: np.ndarray, known: Known, scale: State, settings: SomSettings) -> np.ndarray:
    """From a regular day's forecast [..., leads, 24] to the real day's. Hours already known keep their load."""
    rows = known.target_rows
    forecast = unscaled(scale, regular)
    if settings.holiday_effect:
        for lead in np.flatnonzero(known.calendar.holiday[rows]):
            forecast[..., lead, :] += holiday_effect(known, rows[lead])
    return np.where(np.isnan(known.load[rows]), forecast, known.load[rows])
