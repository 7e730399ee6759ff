"""A few weeks of history must not make a model worse than it need be."""

import numpy as np
import pytest
from support.daily import peaks_alone
from support.synthetic import issues, make_series, prepare

from stlf_pipeline.features.daily.known import daily_known_at
from stlf_pipeline.forecasting.walk import fit_model
from stlf_pipeline.models.registry import daily_model, hourly_model


def forecast(model, known):
    settings = model.settings()
    return model.predict(fit_model(model, known, settings).state, known, settings)


@pytest.mark.parametrize("name", ["adaptive_linear", "som_ar"])
def test_the_first_holiday_starts_from_a_rest_day(name):
    _, features = prepare(make_series("2022-08-01", days=66))
    (known,) = issues(features, features.first_day + 63, features.first_day + 63)
    assert np.flatnonzero(features.calendar.holiday[:66]).tolist() == [63]
    assert np.abs(forecast(hourly_model(name), known)[0] / features.actual[63] - 1).mean() < 0.04


@pytest.mark.parametrize("name", ["arima", "svr"])
def test_a_passing_swell_is_not_taken_for_the_season(name):
    table = make_series("2022-07-04", days=90)
    day = np.arange(len(table)) / 24
    table["load"] *= 1 + 0.2 * np.clip((day - 40) / 20, 0, 1)
    features = peaks_alone(table, days=28)
    peaks = forecast(daily_model(name), daily_known_at(features, features.first_day + 60))[:, 0]
    assert peaks[21:].mean() == pytest.approx(peaks[:7].mean(), rel=0.06)
