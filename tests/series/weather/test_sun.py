"""The sun's height, and the inputs for rooftop solar."""

import datetime as dt

import numpy as np
import pytest
from support.synthetic import issues, make_series, prepare

from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.weather.sun import radiation_column, sun_height


@pytest.mark.parametrize(
    ("place", "zone", "date", "highest", "hour"),
    [
        # At a solstice the noon sun stands 90° less the latitude, and 23.44° more or less.
        ((52.5, 7.5), "Europe/Berlin", dt.date(2024, 6, 20), 60.94, 13),
        ((52.5, 7.5), "Europe/Berlin", dt.date(2024, 12, 21), 14.06, 12),
        ((-33.9, 157.5), "Australia/Sydney", dt.date(2024, 12, 21), 79.54, 12),
    ],
)
def test_the_sun_s_height_at_the_solstices(place, zone, date, highest, hour):
    (height,) = sun_height(*place, day_number(date), 1, zone)
    assert (height.argmax(), height[0]) == (hour, 0)
    assert np.degrees(np.arcsin(height.max())) == pytest.approx(highest, abs=0.1)


def test_global_radiation_is_chosen_before_its_parts():
    assert radiation_column(["temperature", "direct_radiation", "wind", "shortwave_radiation"]) == 3
    assert radiation_column(["temperature", "Raleighi", "wind"]) is None


def test_the_expected_load_follows_a_growing_solar_fleet():
    table, days = make_series(days=400), np.arange(400 * 24) // 24
    clearness = np.random.default_rng(0).uniform(0.1, 1, 400)[days]
    radiation = 800 * clearness * sun_height(52, 13, day_number(dt.date(2021, 1, 4)), 400, "Etc/GMT-1").ravel() ** 0.3
    table["load"] -= radiation * days / 500
    errors = []
    for name in ("radiation", "unnamed"):
        weather = table[["timestamp", "temperature"]].assign(minutes=60, **{name: radiation})
        grid, features = prepare(table, weather=weather)
        expected = issues(features, grid.first_day + 380, grid.first_day + 399)[0].lagged.expected
        errors.append(np.abs(expected.issued[0, 380:400] - grid.hourly[380:400])[:, 10:15].mean())
    assert errors[0] < 0.6 * errors[1]
