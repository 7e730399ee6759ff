"""The whole model on made-up load."""

import numpy as np
import pytest
from support.synthetic import DAY_AHEAD, make_series, prepare

from stlf_pipeline.features.known import known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.hourly.elman import MODEL
from stlf_pipeline.series.schedule import Schedule

ASCENSION, WHIT_MONDAY = 129, 140
STEPS = {"default": 300, "paper": 20_000}


def run(table, first, days, schedule=DAY_AHEAD, **changes):
    """The features, and the forecasts of `days` issues from row `first` on."""
    settings = MODEL.settings(**{"offline_steps": STEPS[changes.get("setting", "default")], **changes})
    _, features = prepare(table, schedule=schedule, fit_day=first)
    issue = features.first_day + first
    fitted = fit_model(MODEL, known_at(features, issue), settings)
    _, forecasts = walk(MODEL, settings, fitted, known_from(features, issue, issue + days - 1))
    assert forecasts.failures == []
    return features, forecasts.values


def errors(table, first, days, **changes):
    """The MAPE of each day."""
    features, values = run(table, first, days, **changes)
    return 100 * np.abs(values[:, 0] / features.actual[first : first + days] - 1).mean(axis=1)


def test_holidays_are_corrected_and_do_not_spoil_the_days_after():
    table, first = make_series(days=150), 125
    treated = errors(table, first, 23)
    uncorrected = errors(table, first, 23, special_days="uncorrected")
    holidays = np.array([ASCENSION, WHIT_MONDAY]) - first
    assert treated[holidays].mean() < uncorrected[holidays].mean() / 4
    assert treated.mean() < 2  # the noise alone costs 0.8


@pytest.mark.parametrize("setting", ["default", "paper"])
def test_real_time_learning_follows_a_new_daily_shape(setting):
    table = make_series(start="2021-06-07", days=115)
    table.loc[(table.index >= 56 * 24) & (table.timestamp.dt.hour < 5), "load"] *= 1.25
    learning, frozen = (
        errors(table, 56, 58, setting=setting, **more)[-21:].mean() for more in ({}, {"real_time": "none"})
    )
    assert learning < 0.9 * frozen


def test_a_week_ahead_from_the_morning_keeps_the_known_hours_and_stays_close():
    features, values = run(make_series(days=90), 70, 5, Schedule(issue_hour=10, delay_hours=2, days=7))
    actual = np.stack([features.actual[69 + day : 77 + day] for day in range(5)])
    np.testing.assert_array_equal(values[:, 0, :8], actual[:, 0, :8])
    assert np.abs(values / actual - 1).mean(axis=(0, 2)).max() < 0.03


@pytest.mark.parametrize("setting", ["default", "paper"])
@pytest.mark.parametrize("load", [0.0, 500.0, -20.0])
def test_three_weeks_of_constant_load_and_then_none(setting, load):
    table = make_series(start="2021-12-13", days=40).assign(load=load)
    table.loc[23 * 24 : 33 * 24, "load"] = np.nan
    _, values = run(table, 21, 15, Schedule(delay_hours=30), setting=setting)
    np.testing.assert_allclose(values, load, atol=0.02 * abs(load) + 0.1)


def test_weather_that_stops_or_starts_after_fitting_does_no_great_harm():
    table = make_series(days=85)
    late = table.index >= 70 * 24
    for kept in (late, ~late):
        assert errors(table.assign(temperature=table.temperature.where(kept)), 70, 10).mean() < 5
