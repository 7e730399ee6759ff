import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at
from stlf_pipeline.learning.arma_recursion import advance, forecast, has_stable_roots, start_process
from stlf_pipeline.models.hourly import arma

AR, MA = np.array([1, -0.9, 0.2]), np.array([1, 0.4])


def test_forecasts_across_a_gap_are_the_forecasts_from_before_it():
    process = start_process(AR, MA, np.random.default_rng(0).normal(size=50))
    np.testing.assert_allclose(forecast(advance(process, np.full(3, np.nan))[0], 4), forecast(process, 7)[3:])


def test_stable_roots_agree_with_the_roots_themselves():
    polynomials = np.column_stack([np.ones(200), np.random.default_rng(0).normal(0, 0.5, (200, 4))])
    stable = [np.abs(np.roots(polynomial)).max() < 1 for polynomial in polynomials]
    assert [has_stable_roots(polynomial) for polynomial in polynomials] == stable
    assert 0 < sum(stable) < len(stable)


def test_a_day_types_forecast_is_statsmodels_own_on_that_types_hours():
    _, features = prepare(make_series(days=80, start="2021-06-07"))
    known, settings = known_at(features, features.first_day + 75), arma.ArmaSettings(setting="paper")
    state = arma.fit(known, settings, {})
    saturday = state["types"][str(known.calendar.day_type[75, 12])]
    ar, ma, mean = saturday["process"]["ar"], saturday["process"]["ma"], saturday["mean"][0]
    theirs = ARIMA(known.load[5:75:7].ravel() - mean, order=(len(ar) - 1, 0, len(ma) - 1), trend="n")
    expected = theirs.filter([*-ar[1:], *ma[1:], 1.0]).forecast(24) + mean
    assert len(ar) > 24
    np.testing.assert_allclose(arma.predict(state, known, settings)[0], expected, rtol=1e-4)


@pytest.mark.parametrize(("daily_term", "reaches_a_day_back"), [(0.0, False), (0.8, True)])
def test_the_order_follows_the_process(daily_term, reaches_a_day_back):
    table = make_series(days=140, start="2021-05-31")
    ar = np.convolve([1, -0.6], [1, *np.zeros(23), -daily_term])
    table["load"] = 1000 + lfilter([1], ar, np.random.default_rng(1).normal(0, 10, len(table)))
    _, features = prepare(table)
    state = arma.fit(known_at(features, features.first_day + 139), arma.ArmaSettings(follow_level=False), {})
    found = np.pad(state["types"]["0"]["process"]["ar"], (0, 25))
    assert (found[24] < -0.4) == reaches_a_day_back
