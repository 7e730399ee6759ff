"""What `ncstar` and `som_ar` share, and the hard cases for both."""

import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.features.load_scale import unscaled
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.models.shared.som_inputs import SomSettings, history_for, learn_scale
from stlf_pipeline.series.schedule import Schedule

GOOD_FRIDAY, WHIT_MONDAY = 88, 140  # rows
both_models = pytest.mark.parametrize("name", ["ncstar", "som_ar"])


def forecast(name, features, fit_day, days, **switches):
    model = hourly_model(name)
    settings = model.settings(**switches, **({"steps": 0, "paths": 20} if name == "ncstar" else {"map_rows": 1}))
    first = features.first_day + fit_day
    fitted = fit_model(model, known_at(features, first), settings)
    _, forecasts = walk(model, settings, fitted, known_from(features, first, first + days - 1))
    assert forecasts.failures == []
    return forecasts.values


def mape(values, features, first_row):
    return 100 * np.nanmean(np.abs(values / features.actual[first_row : first_row + len(values)] - 1))


def test_a_holiday_becomes_the_mean_of_the_two_weeks_before_and_is_not_learned_from():
    _, features = prepare(make_series(days=110))
    known = known_at(features, features.first_day + 105)
    scale = learn_scale(known, SomSettings())
    history = history_for(known, scale, 90)
    day, earlier = GOOD_FRIDAY - history.first, [GOOD_FRIDAY - 7, GOOD_FRIDAY - 14]
    load = unscaled(scale, history.load[day])
    np.testing.assert_allclose(load, features.actual[earlier].mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(history.temperature[day], known.temperature[earlier].mean(axis=0), rtol=1e-5)
    assert history.real[day - 1 : day + 2].mean(axis=1).tolist() == [1, 0, 1]


@both_models
def test_earlier_holidays_teach_the_next_one(name):
    _, features = prepare(make_series(days=145))
    taught, regular = (forecast(name, features, WHIT_MONDAY, 1, holiday_effect=on)[:, 0] for on in (True, False))
    assert mape(taught, features, WHIT_MONDAY) < 0.6 * mape(regular, features, WHIT_MONDAY)


@both_models
def test_temperature_is_used_also_where_it_starts_late(name):
    table = make_series(start="2021-07-05", days=170)
    _, features = prepare(table, weather=table[["timestamp", "temperature"]][24 * 40 :].assign(minutes=60))
    warm, blind = (mape(forecast(name, features, 145, 21, temperature=on)[:, 0], features, 145) for on in (True, False))
    assert warm < 0.6 * blind


@both_models
@pytest.mark.parametrize("setting", ["default", "paper"])
def test_three_weeks_of_history_then_missing_days_and_a_week_ahead(name, setting):
    table = make_series(start="2021-06-07", days=45)
    table.loc[24 * 23 : 24 * 27, "load"] = np.nan
    _, features = prepare(table, schedule=Schedule(issue_hour=9, delay_hours=30, days=7), fit_day=21)
    values = forecast(name, features, 21, 10, setting=setting)
    assert max(mape(values[:, lead], features, 20 + lead) for lead in range(8)) < 8


@both_models
@pytest.mark.parametrize("level", [0.0, 40.0])
def test_a_constant_load_stays_constant(name, level):
    _, features = prepare(make_series(days=70).assign(load=level))
    np.testing.assert_allclose(forecast(name, features, 60, 3), level, atol=1e-4)


@both_models
def test_the_hours_already_known_keep_their_load(name):
    _, features = prepare(make_series(days=70), schedule=Schedule(issue_hour=10))
    np.testing.assert_array_equal(forecast(name, features, 60, 1)[0, 0, :10], features.actual[59, :10])
