"""Awkward series and schedules, for the models that run hour by hour from the last known load."""

import numpy as np
import pytest
from support.quick import QUICK
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.series.schedule import Schedule

pytestmark = pytest.mark.parametrize("name", ["arma", "sarimax", "holt_winters", "mlp"])
DAY_AHEAD = Schedule()


def run(name, table, first, last, schedule=DAY_AHEAD):
    """The forecasts of issues `first` to `last`, and the features."""
    _, features = prepare(table, schedule=schedule, fit_day=first)
    model, day = hourly_model(name), features.first_day
    settings = model.settings(**QUICK[name])
    fitted = fit_model(model, known_at(features, day + first), settings)
    _, forecasts = walk(model, settings, fitted, known_from(features, day + first, day + last))
    assert forecasts.failures == []
    return forecasts.values, features


def summer(days):
    return make_series(days=days, start="2021-06-07")


@pytest.mark.parametrize("level", [0.0, 7.5])
def test_a_constant_load_is_forecast_as_that_constant(name, level):
    values, _ = run(name, summer(30).assign(load=level), 21, 25)
    np.testing.assert_allclose(values, level, atol=1e-3)


def test_three_weeks_are_enough_for_a_week_ahead_with_late_data(name):
    values, features = run(name, summer(40), 21, 28, Schedule(issue_hour=9, delay_hours=30, days=7))
    actual = np.stack([features.actual[issue - 1 : issue + 7] for issue in range(21, 29)])
    assert np.abs(values / actual - 1).mean() < 0.06


def test_the_known_hours_of_today_are_given_back(name):
    values, features = run(name, summer(32), 28, 28, Schedule(issue_hour=10, delay_hours=2))
    np.testing.assert_array_equal(values[0, 0, :8], features.actual[27, :8])
    assert not np.isin(values[0, 0, 8:], features.actual[27]).any()


def test_it_forecasts_through_a_long_outage_and_recovers(name):
    table = summer(80)
    truth = table.load.to_numpy().reshape(-1, 24).copy()
    table.loc[42 * 24 : 63 * 24, "load"] = np.nan
    errors = np.abs(run(name, table, 45, 79)[0][:, 0] / truth[45:] - 1)
    assert errors.mean() < 0.06
    assert errors[-7:].mean() < 0.04


def test_a_load_that_turns_negative_later_gives_no_wild_forecast(name):
    table = summer(60)
    table.loc[45 * 24 : 47 * 24, "load"] = -200.0
    assert np.abs(run(name, table, 42, 59)[0]).max() < 4 * table.load.max()
