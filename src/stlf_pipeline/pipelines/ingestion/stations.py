"""Which part of the weather is a series' own."""

from dataclasses import replace

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.readings import Readings

EVERY_SERIES = "*"


def with_columns(weather: Readings, columns: list[str], series_id: str = "<id>") -> Readings:
    key = f"series.{series_id}.weather_columns"
    times = [name for name in weather.table if name not in weather.value_columns]
    if unknown := [name for name in columns if name not in weather.table]:
        read = [name for name in weather.table if name not in times]
        raise InputError(f"{key} names {unknown}, but the columns read are {read}: see weather.columns")
    if not (temperatures := [name for name in columns if name in weather.temperature_columns]):
        raise InputError(f"{key} holds no temperature column")
    return replace(weather, table=weather.table[[*times, *columns]], temperature_columns=temperatures)
