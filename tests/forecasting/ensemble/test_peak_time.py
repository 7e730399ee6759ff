from functools import cache

import numpy as np
import pytest
from support.daily import peaks_alone, prepare_daily
from support.synthetic import make_series

from stlf_pipeline.features.daily.known import daily_known_from
from stlf_pipeline.forecasting.ensemble.peak_time import peak_hour_chances

FIRST, ISSUES = 30, 400


@cache
def made_up():
    """Noisy load, and its noiseless curve as a forecast that reaches one of two lead days."""
    _, features = prepare_daily(make_series(days=440, noise=0.03), days=2)
    curves = prepare_daily(make_series(days=440, noise=0))[0].hourly[FIRST : FIRST + ISSUES, None]
    return features, curves


def chances_of(features, curves, fitted=None, start=0, stop=ISSUES):
    first = features.first_day + FIRST
    hourly = None if curves is None else curves[start:stop]
    return peak_hour_chances(fitted, daily_known_from(features, first + start, first + stop - 1, hourly))


@pytest.mark.parametrize("lead", [0, 1], ids=["from the hourly forecast", "from like days"])
def test_the_chances_are_calibrated_and_say_more_than_the_hours_frequencies(lead):
    features, curves = made_up()
    chances, hours = chances_of(features, curves)[1][:, lead], features.peak_hour[FIRST + lead :][:ISSUES]
    held = hours[:, None] == np.arange(24)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    for chosen in (chances < 0.03, (chances >= 0.03) & (chances < 0.1), chances >= 0.1):
        assert held[chosen].mean() == pytest.approx(chances[chosen].mean(), abs=0.02)
    assert np.log(chances[held]).mean() > np.log(held.mean(axis=0)[hours.astype(int)]).mean()


def test_an_hour_that_the_forecast_raises_becomes_the_likeliest():
    features, curves = made_up()
    curves = curves.copy()
    curves[40, 0, 3] = 2 * np.nanmax(curves)
    assert chances_of(features, curves, stop=41)[1][40, 0, 3] > 0.8


def test_day_by_day_and_issued_twice_gives_the_numbers_of_one_call():
    features, curves = made_up()
    whole, fitted = chances_of(features, curves, stop=8)[1], None
    for row in np.arange(8).repeat(2):
        fitted, day = chances_of(features, curves, fitted, row, row + 1)
        np.testing.assert_array_equal(day[0], whole[row])


def test_a_file_of_daily_values_has_no_peak_hour():
    assert np.isnan(chances_of(peaks_alone(make_series(days=40)), None, stop=3)[1]).all()
