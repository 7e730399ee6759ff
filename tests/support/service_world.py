"""The weather and load that the test server tells of. A forecast is warmer than the truth by its age, so a value
shows which run it came from."""

import numpy as np
import pandas as pd

RUN_EVERY = RUN_OUT_AFTER = 6  # hours
SLOWEST_RUN, STEP = 8 + 40 / 60, 3  # hours, as of ECMWF's open data
ERROR_AN_HOUR = 0.02  # °C
REANALYSIS_ERROR = -0.5
VARIABLES = {
    "temperature_2m": "°C",
    "relative_humidity_2m": "%",
    "wind_speed_10m": "m/s",
    "cloud_cover": "%",
    "shortwave_radiation": "W/m²",
}
LYON, PARIS = (45.7485, 4.8467), (48.8534, 2.3488)
PLACES = [
    {"name": name, "latitude": at[0], "longitude": at[1], "timezone": zone, "country_code": code, **more}
    for name, at, zone, code, more in [
        ("Paris", (33.6609, -95.5555), "America/Chicago", "US", {"country": "United States", "admin1": "Texas"}),
        ("Paris", PARIS, "Europe/Paris", "FR", {"country": "France", "admin1": "Île-de-France"}),
        ("Lyon", LYON, "Europe/Paris", "FR", {"country": "France", "admin1": "Rhône-Alpes"}),
    ]
]


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def hours_of(times):
    """Since 1970."""
    return np.asarray((times - utc("1970-01-01")) / pd.Timedelta(hours=1))


def temperature(hours, latitude=LYON[0]):
    spells = 4 * np.sin(hours / 17.3) + 3 * np.sin(hours / 41.7)
    return 55 - latitude + spells - 4 * np.cos((hours - 3) / 24 * 2 * np.pi)


def radiation(hours):
    """The mean of the hour that starts then."""
    return np.maximum(0, -600 * np.cos((hours + 0.5) / 24 * 2 * np.pi)) * (0.7 + 0.3 * np.sin(hours / 29))


def truth(variable, hours, latitude):
    return {
        "temperature_2m": lambda: temperature(hours, latitude),
        "relative_humidity_2m": lambda: 70 + 20 * np.sin(hours / 13),
        "wind_speed_10m": lambda: 4 + 3 * np.sin(hours / 11),
        "cloud_cover": lambda: 50 + 40 * np.sin(hours / 7),
        "shortwave_radiation": lambda: radiation(hours - 1),
    }[variable]()


def run_of(hours, values):
    """When the run began that gave these temperatures for Lyon."""
    return np.round(hours - (values - temperature(hours)) / ERROR_AN_HOUR)


def load(hours):
    """MW in the interval that starts then."""
    weekend = (hours // 24 + 3) % 7 >= 5
    shape = 1 - 0.2 * np.cos((hours - 2) / 24 * 2 * np.pi) - 0.1 * weekend + 0.004 * np.sin(hours**2)
    return 1000 * shape * (1 + 0.02 * np.maximum(16 - temperature(hours), 0))


def operators_forecast(hours):
    return 1.03 * load(np.floor(hours))
