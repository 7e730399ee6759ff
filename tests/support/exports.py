"""Write a small export and read it back."""

import pandas as pd

from stlf_pipeline.reading.options import DriverOptions, LoadOptions, WeatherOptions
from stlf_pipeline.reading.reader import read_drivers, read_load, read_weather


def saved(folder, content, name="export.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def loads(source, zone="UTC", **options):
    return list(read_load(source, LoadOptions(**options), lambda _: zone))


def weathers(source, zone="UTC", **options):
    return list(read_weather(source, WeatherOptions(**options), lambda _: zone))


def drivers(source, zone="UTC", **options):
    return list(read_drivers(source, DriverOptions(**options), lambda _: zone))


def times(readings):
    return list(readings.table.timestamp)


def utc_range(start, count, minutes=60):
    return list(pd.date_range(start, periods=count, freq=f"{minutes}min", tz="UTC"))


def kinds(readings):
    return [finding.finding for finding in readings.findings]


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"
