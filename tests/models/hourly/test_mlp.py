import jax
import numpy as np
import pytest
from support.quick import QUICK
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.hourly.mlp import MODEL, MlpSettings, network
from stlf_pipeline.models.hourly.mlp.inputs import choose_lags, encode, learn_encoding


@pytest.mark.parametrize("layout", [network.Layout(3, True, True, True), network.Layout(3, False, False, False)])
def test_the_derivatives_match_automatic_differentiation(layout):
    random = np.random.default_rng(0)
    arrays = [random.normal(size=shape) for shape in [(2, 24, 4), (2, 3), (2, 24)]]
    days = network.Days(arrays[0], arrays[1], np.tile([1.0, 1, 0], (2, 1)), arrays[2], random.uniform(size=(2, 24)))
    weights = network.first_weights(layout, 7, random)
    weights += random.normal(0, 0.2, len(weights))
    curvature, gradient = network.linearise(weights, [days], layout)
    slopes, expected = jax.jit(jax.jacfwd(lambda weights: network.forecast_and_loss(weights, days, layout)))(weights)
    np.testing.assert_allclose(gradient, expected, rtol=1e-3, atol=1e-4)
    if not layout.robust:
        expected = np.einsum("dh,dhi,dhj->ij", days.importance, slopes, slopes)
        np.testing.assert_allclose(curvature, expected, rtol=1e-3, atol=1e-4)


def test_lags_end_where_their_correlation_falls_below_the_threshold():
    random, series = np.random.default_rng(0), np.zeros(20_000)
    for t in range(1, len(series)):
        series[t] = 0.9 * series[t - 1] + random.normal()
    series[100:300] = np.nan
    assert choose_lags(series, 5, 0.7).tolist() == [True, True, True, False, False]  # 0.9³ = 0.73, 0.9⁴ = 0.66
    assert choose_lags(series, 3, 0.99).tolist() == [True, False, False]


def test_the_papers_setting_has_the_27_inputs_of_its_table():
    _, features = prepare(make_series(days=60))
    known, settings = known_at(features, features.first_day + 50), MlpSettings(setting="paper")
    encoding = learn_encoding(known, np.arange(known.known_hours), settings)
    days, _, _ = encode(encoding, known, known.load.ravel(), np.array([480]), settings)
    assert days.recent.shape[1] + days.given.shape[2] - 1 == 27


def test_daily_learning_picks_up_a_dependence_on_the_weather_that_is_new():
    table = make_series(days=130, start="2021-06-07")
    table.loc[70 * 24 :, "load"] += 15 * (table.temperature - 15)
    _, features = prepare(table)
    first, errors = features.first_day + 70, {}
    for learns in (True, False):
        settings = MlpSettings(**QUICK["mlp"], daily_learning=learns)
        fitted = fit_model(MODEL, known_at(features, first), settings)
        values = walk(MODEL, settings, fitted, known_from(features, first, first + 59))[1].values
        errors[learns] = np.abs(values[30:, 0] - features.actual[100:130]).mean()
    assert errors[True] < 0.6 * errors[False]
