"""Weather on the days × 24 grid, as it was known at each issue time."""

from stlf_pipeline.series.weather.building import build_weather, weather_from_memory
from stlf_pipeline.series.weather.grid import SETTLED_LEAD, Doubt, DriverGrid, WeatherGrid

__all__ = ["SETTLED_LEAD", "Doubt", "DriverGrid", "WeatherGrid", "build_weather", "weather_from_memory"]
