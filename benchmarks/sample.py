"""The sample in `data/01_raw` as a model's inputs, for the benchmarks that time models without the pipeline."""

from pathlib import Path

import pandas as pd

from stlf_pipeline.features.known import Features, build_features
from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.forecasting.window import Window, choose_window
from stlf_pipeline.reading.options import LoadOptions, WeatherOptions
from stlf_pipeline.reading.reader import read_load, read_weather
from stlf_pipeline.series.calendar import build_calendar
from stlf_pipeline.series.cleaning.load import clean_load
from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.grid import LoadGrid, build_grid
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import build_weather

FOLDER = Path(__file__).resolve().parent.parent / "data" / "01_raw"
SITE = Site(timezone="UTC", country="US")
DAY_AHEAD = Schedule()
_LAST_LEAD = 31


def load_sample(schedule: Schedule = DAY_AHEAD) -> tuple[LoadGrid, Features, Window]:
    """The sample's grid, its features and the default backtest window."""
    zone = SITE.timezone
    load = next(read_load(pd.read_csv(FOLDER / "load.csv"), LoadOptions(), lambda _: zone))
    temperature = next(read_weather(pd.read_csv(FOLDER / "weather.csv"), WeatherOptions(), lambda _: zone))
    grid = build_grid(clean_load(load, zone), zone, schedule)
    window = choose_window(grid)
    weather = build_weather(clean_weather(temperature, zone), grid.first_day, grid.days, zone, schedule, _LAST_LEAD)
    calendar = build_calendar(SITE, day_types_at(grid, SITE, schedule, window.first_issue), grid.first_day, grid.days)
    return grid, build_features(grid, weather, calendar, schedule), window
