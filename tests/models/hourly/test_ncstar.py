import numpy as np
import pytest
from scipy.stats import norm
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, run_stages, walk
from stlf_pipeline.learning.smooth_transition import regression
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.models.hourly.ncstar import MODEL
from stlf_pipeline.models.hourly.ncstar.inputs import switching, training_samples
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site

NOWHERE = Site(timezone="UTC")


def features_of(table, days=1):
    return prepare(table, NOWHERE, Schedule(days=days))[1]


def test_learning_day_by_day_gives_the_coefficients_of_one_fit_on_all_days():
    features = features_of(make_series(days=110, site=NOWHERE))
    settings = MODEL.settings(steps=0, pooling=False, forgetting=1.0)
    first, last = (known_at(features, features.first_day + day) for day in (90, 104))
    prepared = run_stages(MODEL, first, settings)
    state = MODEL.fit(first, settings, prepared)
    for known in known_from(features, first.issue + 1, last.issue):
        state = MODEL.update(state, known, settings)
    samples = training_samples(last, state["scale"], settings)
    z, x, y, weight = (part.reshape(7, 24, *part.shape[1:]) for part in samples)
    prepared["inputs"] |= {"z": z, "x": x[:, 0], "y": y, "weight": weight}
    np.testing.assert_allclose(state["coefficients"], MODEL.fit(last, settings, prepared)["coefficients"], atol=1e-8)


def test_the_recursion_applies_the_same_models_that_were_fitted():
    """Were the forecast to come true, each hour-ahead model would have been exactly right, on both days."""
    table = make_series(days=130, site=NOWHERE)
    features, settings = features_of(table, days=2), MODEL.settings(steps=0)
    known = known_at(features, features.first_day + 119)  # a Monday
    state = fit_model(MODEL, known, settings).state
    assert state["planes"][:2].any()
    table.loc[24 * 119 : 24 * 121 - 1, "load"] = MODEL.predict(state, known, settings).ravel()
    samples = training_samples(known_at(features_of(table), known.issue + 2), state["scale"], settings)
    planes, coefficients = (np.concatenate(state[name]) for name in ("planes", "coefficients"))
    fitted = regression.predict(planes, coefficients, samples.z, samples.x, switching(settings))
    np.testing.assert_allclose(fitted[:48, -1], samples.y[:48, -1], atol=1e-4)


def test_the_bands_of_a_first_order_autoregression_widen_as_theory_says():
    table = make_series(days=1500, site=NOWHERE).drop(columns="temperature")
    load = np.random.default_rng(0).normal(0, 10, len(table))
    for hour in range(1, len(load)):
        load[hour] += 0.9 * load[hour - 1]
    features = features_of(table.assign(load=1000 + load))
    known = known_at(features, features.first_day + 1495)
    spread = 10 * np.sqrt(np.cumsum(0.81 ** np.arange(24)))
    switches = {"setting": "paper", "steps": 0, "regime_penalty": 1e4, "paths": 4000}
    state = fit_model(MODEL, known, MODEL.settings(**switches)).state
    for shocks in ("normal", "days"):
        settings = MODEL.settings(shocks=shocks, **switches)
        offsets = MODEL.quantiles(state, known, settings)[0] - MODEL.predict(state, known, settings)[0, :, None]
        scores = offsets / spread[:, None]
        np.testing.assert_allclose(scores.mean(axis=0), norm.ppf(list(QUANTILES.values())), atol=0.2)
        assert scores[0, -1] == pytest.approx(scores[-1, -1], rel=0.25)


def test_the_linearity_test_switches_most_units_of_a_linear_load_off():
    table = make_series(days=400, site=NOWHERE).drop(columns="temperature")
    features = features_of(table.assign(load=np.random.default_rng(1).normal(1000, 30, len(table))))
    known, settings = known_at(features, features.first_day + 395), MODEL.settings(steps=0, linearity_level=0.1)
    fitted = fit_model(MODEL, known, settings)
    assert 0.04 < fitted.state["planes"].any(axis=-1).mean() < 0.17
    assert walk(MODEL, settings, fitted, [known])[1].failures == []
