import numpy as np
import pytest
from scipy.signal import lfilter
from support.daily import prepare_daily
from support.synthetic import make_series

from stlf_pipeline.features.daily.known import daily_known_at
from stlf_pipeline.models.daily import naive
from stlf_pipeline.models.daily.arima import Order, choose_process
from stlf_pipeline.models.registry import daily_model
from stlf_pipeline.models.shared.effects import EffectSettings, fit_effects, remainder, update_effects
from stlf_pipeline.series.schedule import Schedule


def known_after(row, table, **options):
    _, features = prepare_daily(table, **options)
    return daily_known_at(features, features.first_day + row)


def test_naive_takes_the_newest_whole_day_of_the_same_weekday():
    known = known_after(60, make_series(days=70), schedule=Schedule(issue_hour=10), days=9)
    np.testing.assert_array_equal(naive.predict({}, known, None), known.actual[[53, 54, 55, 56, 57, 58, 52, 53, 54]])


def test_a_day_of_23_hours_has_less_energy_and_the_same_peak():
    known, model = known_after(83, make_series(days=90).assign(load=10.0), days=2), daily_model("arima")
    forecast = model.predict(model.fit(known, model.settings(), {}), known, model.settings())
    np.testing.assert_allclose(forecast, [[10, 230], [10, 240]])


def test_arima_finds_the_process_that_made_the_series():
    ar, ma = np.convolve([1, -0.5], [1, -1]), [1, 0.4]
    series = lfilter(ma, ar, np.random.default_rng(0).normal(size=2000))
    found = choose_process(series, np.ones(2000, bool), [Order(0, 1, 1), Order(1, 1, 1)])
    shock = np.eye(15)[0]
    np.testing.assert_allclose(lfilter(found["ma"], found["ar"], shock), lfilter(ma, ar, shock), rtol=0.12)


def test_the_effects_explain_made_up_load_and_learn_day_by_day_what_a_fit_would():
    _, features = prepare_daily(make_series(days=400, noise=0.002))
    before, now = (daily_known_at(features, features.first_day + days) for days in (399, 400))
    fitted = fit_effects(now, EffectSettings())
    assert (remainder(fitted, now, 365).std(axis=0) < 0.15).all()
    updated = update_effects(fit_effects(before, EffectSettings()), now)
    np.testing.assert_allclose(updated["ridge"]["gram"], fitted["ridge"]["gram"], atol=1e-9)


@pytest.mark.parametrize("name", ["arima", "holt_winters", "ncstar", "svr"])
def test_a_month_ahead_stays_close_when_the_weather_is_known(name):
    table, model = make_series(days=480), daily_model(name)
    known, settings = known_after(445, table, days=31), model.settings()  # the month holds Easter
    forecast = model.predict(model.fit(known, settings, {}), known, settings)
    assert np.abs(forecast / known_after(476, table).actual[445:] - 1).mean() < 0.015
