"""Made-up load with a known structure, and the short way from it to a model's inputs."""

import holidays
import numpy as np
import pandas as pd

from stlf_pipeline.features.adaptive.expected_load import fit_expected, walk_expected
from stlf_pipeline.features.adaptive.lag_features import build_lag_features
from stlf_pipeline.features.adaptive.situation import Lagged
from stlf_pipeline.features.known import build_features, known_at, known_from
from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.series.calendar import build_calendar
from stlf_pipeline.series.grid import build_grid
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import build_weather

BERLIN = Site(timezone="Europe/Berlin", country="DE")
DAY_AHEAD = Schedule()


def make_series(start="2021-01-04", days=140, site=BERLIN, minutes=60, weekend=(5, 6), seed=0, noise=0.01):
    """`timestamp` (UTC), `load` and `temperature`. Load is 1000 MW times a daily shape, heating and days off."""
    random = np.random.default_rng(seed)
    first = pd.Timestamp(start)
    edges = [edge.tz_localize(site.timezone) for edge in (first, first + pd.Timedelta(days=days))]
    clock = pd.date_range(*edges, freq=f"{minutes}min", inclusive="left")
    hour = (clock.hour + clock.minute / 60).to_numpy()
    spells = pd.Series(random.normal(0, 7, days + 1)).ewm(alpha=0.4).mean()
    temperature = np.interp(np.arange(len(clock)) * minutes / 1440, np.arange(days + 1), spells)
    temperature += (
        10 - 9 * np.cos(2 * np.pi * clock.day_of_year.to_numpy() / 365) - 4 * np.cos((hour - 3) / 24 * 2 * np.pi)
    )
    public = holidays.country_holidays(site.country) if site.country else {}
    off = np.select([[date in public for date in clock.date], clock.day_of_week == weekend[1]], [1.0, 1.0], 0.0)
    off = np.maximum(off, 0.6 * (clock.day_of_week == weekend[0]))
    daytime = np.exp(-(((hour - 13) / 5.5) ** 4))
    shape = 0.8 + 0.35 * daytime * (1 - 0.7 * off) + 0.1 * np.exp(-(((hour - 19) / 2) ** 2)) - 0.03 * off
    load = 1000 * shape * (1 + 0.015 * np.maximum(15 - temperature, 0)) * (1 + random.normal(0, noise, len(clock)))
    return pd.DataFrame({"timestamp": clock.tz_convert("UTC"), "load": load, "temperature": temperature})


def prepare(table, site=BERLIN, schedule=DAY_AHEAD, fit_day=56, weather=None, last_lead=31):
    """The grid and the features of `table`, uncleaned. `weather` replaces its temperature column, if it has one."""
    minutes = int(table.timestamp.diff().min() / pd.Timedelta(minutes=1))
    load = table.drop(columns="temperature", errors="ignore").assign(minutes=minutes)
    grid = build_grid(Readings("load", load), site.timezone, schedule)
    if weather is None and "temperature" in table:
        weather = table[["timestamp", "temperature"]].assign(minutes=minutes)
    if weather is not None:
        weather = Readings(None, weather, temperature_columns=[name for name in weather if "temperature" in name])
    weather_grid = build_weather(weather, grid.first_day, grid.days, site.timezone, schedule, last_lead)
    day_types = day_types_at(grid, site, schedule, grid.first_day + fit_day)
    calendar = build_calendar(site, day_types, grid.first_day, grid.days)
    return grid, build_features(grid, weather_grid, calendar, schedule)


def issues(features, first, last, stored=None):
    """What each issue knows, with the expected load and the lags: from a fit at `first`, or going on from `stored`."""
    expected = walk_expected(stored or fit_expected(known_at(features, first)), features, last)
    lagged = Lagged(features, expected, build_lag_features(features, expected, first))
    return list(known_from(features, first, last, lagged))
