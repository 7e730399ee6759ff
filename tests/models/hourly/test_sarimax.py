import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at
from stlf_pipeline.learning.arma_recursion import forecast, start_process
from stlf_pipeline.learning.seasonal_arma import Factor, difference, estimate, expand
from stlf_pipeline.models.hourly import sarimax


def test_the_recursion_gives_statsmodels_forecast_of_a_seasonal_process():
    hourly, seasonal = Factor(1, np.r_[1, -0.5, 0.2], np.r_[1, 0.3, 0.1]), Factor(6, np.r_[1, -0.3], np.r_[1, -0.6])
    ar, ma = expand([difference(1), difference(6), hourly, seasonal])
    series = lfilter(ma, ar, np.random.default_rng(0).normal(size=400))[50:]
    theirs = SARIMAX(series, order=(2, 1, 2), seasonal_order=(1, 1, 1, 6)).filter([0.5, -0.2, 0.3, 0.1, 0.3, -0.6, 1])
    np.testing.assert_allclose(forecast(start_process(ar, ma, series), 15), theirs.forecast(15), atol=1e-6)


def test_estimation_recovers_a_double_seasonal_process_despite_a_stretch_of_rubbish():
    random, length = np.random.default_rng(0), 168 * 50
    truth = [Factor(1, np.r_[1, -0.7], np.r_[1, 0.3]), Factor(24, np.r_[1.0], np.r_[1, -0.5])]
    truth.append(Factor(168, np.r_[1.0], np.r_[1, -0.7]))
    ar, ma = expand([difference(168), *truth])
    regressor, usable = random.normal(size=(length, 1)), np.ones(length, bool)
    series = 2 * regressor[:, 0] + lfilter(ma, ar, random.normal(size=length))
    series[3000:3100], usable[3000:3100] = 500, False
    slope, factors = estimate(series, regressor, usable, [168], {1: (1, 1), 24: (0, 1), 168: (0, 1)})
    assert slope == pytest.approx([2], abs=0.03)
    for found, true in zip(factors[1:], truth, strict=True):
        np.testing.assert_allclose([*found.ar, *found.ma], [*true.ar, *true.ma], atol=0.08)


def test_the_papers_model_finds_the_temperature_slope_and_uses_tomorrows_weather():
    table = make_series(days=70, start="2021-06-07")
    table["load"] = 1000 - 12 * table.temperature + np.random.default_rng(0).normal(0, 0.05, len(table))
    _, features = prepare(table)
    known, settings = known_at(features, features.first_day + 65), sarimax.SarimaxSettings(setting="paper")
    forecasts = sarimax.predict(sarimax.fit(known, settings, {}), known, settings)
    np.testing.assert_allclose(forecasts[0], features.actual[65], atol=2)
