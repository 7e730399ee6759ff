"""The user's drivers as inputs: their values as an issue knew them, their scale, and their names in a table."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.lags import drivers_on
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.weather import DriverGrid

_STRAIGHT = 3.0  # standard deviations, beyond which a value counts ever less: a price spike must not carry load away
_LEAST_SPREAD = 1e-4  # of a driver's size
_OTHER_UNIT = 20  # times larger or smaller than at the fit
_TAKEN = ("series_id", "date", "hour", "lead_day", "expected", "no_weather", "weight")
_TAKEN_PREFIXES = ("load_", "expected_", "temperature_", "newest_", "weather_pattern_", "driver_")


class DriverLags(NamedTuple):
    """Each is a block with a column for each driver. The lags are those of the load."""

    now: np.ndarray
    newest: np.ndarray
    same_weekday: np.ndarray
    week: np.ndarray


def column_name(driver: str, lag: str) -> str:
    """In `lag_features`, a driver has its own name unless that is another input's."""
    name = f"driver_{driver}" if driver in _TAKEN or driver.startswith(_TAKEN_PREFIXES) else driver
    return name if lag == "now" else f"driver_{lag}_of_{name}"


def driver_lags(drivers: DriverGrid, lead: int, gap: int, rows: np.ndarray, hindsight: np.ndarray) -> DriverLags:
    age = (np.arange(HOURS) + gap) // HOURS + 1  # days from each hour's newest known load to the target day
    backs = np.arange(age[0], age[-1] + 7)
    days = np.stack([drivers_on(drivers, lead - back, np.maximum(rows - back, 0), hindsight)[0] for back in backs])
    week = np.where(age == age[0], days[:7], days[-7:])
    same_weekday = np.take_along_axis(week, (-age % 7)[None, None, None], axis=0)[0]
    return DriverLags(drivers_on(drivers, lead, rows, hindsight)[0], week[0], same_weekday, week.mean(axis=0))


def fit_driver_scale(values: np.ndarray) -> np.ndarray:
    """[2, drivers]: centre and spread. One that never varied has taught nothing, and gets an endless spread."""
    scale = np.array([np.zeros(len(values)), np.full(len(values), np.inf)])
    for place, driver in enumerate(values):
        if len(read := driver[np.isfinite(driver)]):
            scale[:, place] = read.mean(), read.std() if read.std() > _LEAST_SPREAD * np.abs(read).max() else np.inf
    return scale


def has_begun_to_vary(scale: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each driver of [..., drivers], whether it has left the one value that it had at the fit."""
    centre, spread = scale
    differs = np.abs(values - centre) > _STRAIGHT * _LEAST_SPREAD * np.abs(centre)
    return np.isinf(spread) & differs.reshape(-1, len(centre)).any(axis=0)


def is_in_another_unit(scale: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each driver of [..., drivers], whether its root mean square is nothing like that at the fit."""
    squares = values.reshape(-1, scale.shape[1]).astype(float) ** 2
    ratio = np.sqrt(np.nansum(squares, axis=0) / np.isfinite(squares).sum(axis=0).clip(1)) / np.hypot(*scale)
    return (ratio > _OTHER_UNIT) | ((ratio > 0) & (ratio < 1 / _OTHER_UNIT))


def scaled_drivers(scale: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In standard deviations; zero, the usual, where nothing is known."""
    centre, spread = scale[..., None, None]
    departure = np.nan_to_num((values - centre) / spread)
    straight = np.clip(departure, -_STRAIGHT, _STRAIGHT)
    return straight + np.arcsinh(departure - straight)
