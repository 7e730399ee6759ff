"""Sunshine, and the course that it would take under a clear sky."""

import re

import numpy as np

from stlf_pipeline.series.clock import HOURS, instants_at
from stlf_pipeline.series.weather.grid import SETTLED_LEAD, WeatherGrid

_RADIATION = re.compile(r"(?i)radiat|radiaci|irradia|strahlung|rayonnement|日射|(?<![a-z])(ghi|ssrd|solar)(?![a-z])")
_ONLY_A_PART = re.compile(r"(?i)direct|direkt|diffus|normal|long|thermal|terrestrial|clear")
_ENVELOPE_DAYS = 21


def sun_height(latitude: float, longitude: float, first_day: int, days: int, timezone: str) -> np.ndarray:
    """[days, 24]: the sine of the sun's height in the middle of each clock hour, and zero at night.

    By the Astronomical Almanac's low-precision formulas for the sun.
    """
    noons = instants_at(first_day + np.arange(days), HOURS // 2, timezone).as_unit("s").asi8 / 86400
    since_2000 = noons[:, None] + (np.arange(HOURS) + 0.5 - HOURS // 2) / HOURS - 10957.5
    anomaly, tilt = np.radians(357.528 + 0.9856003 * since_2000), np.radians(23.439)
    along = np.radians(280.460 + 0.9856474 * since_2000 + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    ascension, declination = (
        np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along)),
        np.arcsin(np.sin(tilt) * np.sin(along)),
    )
    hour_angle = np.radians(280.4606 + 360.98564737 * since_2000 + longitude) - ascension
    north = np.radians(latitude)
    height = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return np.maximum(height, 0).astype(np.float32)


def radiation_column(columns: list[str]) -> int | None:
    """That of global radiation, or else of the first part of it."""
    found = [place for place, name in enumerate(columns) if place and _RADIATION.search(name)]
    return min(found, key=lambda place: bool(_ONLY_A_PART.search(columns[place])), default=None)


def sunshine(weather: WeatherGrid, leads: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """[2, days, 24]: radiation as known at these leads, and its clear-sky course. Empty with no radiation column.

    The course is the most that each hour has lately had. Where the site's place is known, it is the sun's height
    instead, on the same scale, so that a stored model can go from the one to the other.
    """
    column = radiation_column(weather.columns)
    if column is None:
        return np.zeros((0, len(rows), HOURS))
    radiation = weather.values[..., column]
    lately = np.maximum((rows - np.maximum(leads - SETTLED_LEAD, 1))[:, None] - np.arange(_ENVELOPE_DAYS), 0)
    clear = radiation[0, lately].max(axis=1)
    if (height := weather.sun_height) is not None:
        clear = height[rows] * (clear.sum(axis=1) / np.maximum(height[lately].max(axis=1).sum(axis=1), 1e-3))[:, None]
    return np.stack([radiation[weather.layer(leads), rows], clear]).astype(float)
