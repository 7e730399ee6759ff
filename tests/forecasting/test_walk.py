import numpy as np
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.contract import Model, ModelSettings

_, FEATURES = prepare(make_series(days=70))
FIRST = FEATURES.first_day + 60


def counted(update=lambda state, known, settings: {"days": state["days"] + 1}, fit=None, refit_at=()):
    """The forecasts of a model that forecasts how many days it has learned since it was fitted."""
    model = Model(
        ModelSettings,
        fit or (lambda known, settings, prepared: {"days": 0.0}),
        lambda state, known, settings: np.full(known.forecast_shape, state["days"]),
        update,
    )
    fitted = fit_model(model, known_at(FEATURES, FIRST), ModelSettings())
    _, forecasts = walk(model, ModelSettings(), fitted, known_from(FEATURES, FIRST, FIRST + 4), refit_at)
    return forecasts.values[:, 0, 0], forecasts.failures


def test_each_day_is_learned_once_and_a_refit_starts_over():
    assert counted()[0].tolist() == [0, 1, 2, 3, 4]
    assert counted(refit_at=[FIRST + 3])[0].tolist() == [0, 1, 2, 0, 1]


def test_a_day_that_breaks_a_model_costs_it_only_that_day():
    values, failures = counted(
        lambda state, known, _: {"days": np.inf if known.issue == FIRST + 2 else state["days"] + 1}
    )
    np.testing.assert_array_equal(values, [0, 1, np.nan, 2, 3])
    assert failures == ["2021-03-07: FloatingPointError: the forecast is not finite"]


def test_a_model_that_cannot_be_fitted_is_absent_and_says_why():
    values, failures = counted(fit=lambda *_: 1 / 0)
    assert np.isnan(values).all()
    assert failures == ["fit: ZeroDivisionError: division by zero"]
