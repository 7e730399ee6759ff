import numpy as np
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.hourly.som_ar import MODEL
from stlf_pipeline.series.site import Site

NOWHERE = Site(timezone="UTC")


def noon_follows_a_tent(days=700):
    """All hours are noise, but noon rises steeply with yesterday's noon while that is low, and then falls."""
    load = np.random.default_rng(0).normal(0, 1, (days, 24))
    for day in range(1, days):
        yesterday = load[day - 1, 12]
        load[day, 12] = 0.3 * load[day, 12] + 1 + min(0.6 * yesterday, -1.6 * yesterday)
    table = make_series(days=days, site=NOWHERE).drop(columns="temperature")
    return prepare(table.assign(load=1000 + 50 * load.ravel()), NOWHERE)[1]


def test_weighting_finds_the_one_lag_that_decides_the_regime():
    features = noon_follows_a_tent()
    first = features.first_day + 620

    def noon_error(**switches):
        settings = MODEL.settings(setting="paper", map_rows=1, borrowed_days=5, **switches)
        fitted = fit_model(MODEL, known_at(features, first), settings)
        values = walk(MODEL, settings, fitted, known_from(features, first, first + 69))[1].values
        return fitted.state["weights"][12], np.abs(values[:, 0, 12] - features.actual[620:690, 12]).mean()

    (weights, weighted), (_, plain) = noon_error(), noon_error(weighted=False)
    yesterday, today = features.actual[8:619], features.actual[9:620, 12]
    np.testing.assert_allclose(weights, np.corrcoef(today, yesterday.T)[0, 1:], atol=1e-3)
    assert weighted < 0.85 * plain
