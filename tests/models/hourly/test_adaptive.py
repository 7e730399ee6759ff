"""The adaptive models on load whose make-up is known. The contract that all models share is tested elsewhere."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.quick import QUICK
from support.synthetic import issues, make_series, prepare

from stlf_pipeline.forecasting.walk import Fitted, fit_model, walk
from stlf_pipeline.models.contract import PARTS
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.series.schedule import Schedule

BOTH = ["adaptive_linear", "adaptive_net"]
NOISE = 0.008  # the mean absolute error that the made-up load's noise alone causes


def run(table, first, days, name="adaptive_linear", **preparation):
    """The features, the forecasts, and the relative errors at lead day 1."""
    model = hourly_model(name)
    settings = model.settings(**QUICK[name])
    _, features = prepare(table, **preparation)
    issue = features.first_day + first
    known = issues(features, issue, issue + days - 1)
    _, forecasts = walk(model, settings, fit_model(model, known[0], settings), known)
    assert forecasts.failures == []
    tomorrow = forecasts.values[:, features.schedule.leads.index(1)]
    return features, forecasts, np.abs(tomorrow / features.load[first : first + days] - 1)


@cache
def second_spring():
    return run(make_series(days=520), 450, 60)


def test_the_error_is_near_the_noise_also_on_holidays_and_the_days_after():
    features, _, errors = second_spring()
    holidays = np.flatnonzero(features.calendar.holiday[450:509])
    assert len(holidays) >= 3
    assert NOISE < errors.mean() < 1.3 * NOISE
    assert errors[holidays].mean() < 2 * NOISE
    assert errors[holidays + 1].mean() < 1.5 * NOISE


def test_the_parts_find_the_heating_and_the_days_off():
    features, forecasts, _ = second_spring()
    parts = dict(zip(PARTS, np.moveaxis(forecasts.parts[:, 0], -1, 0), strict=True))
    cold = 0.015 * np.maximum(15 - features.weather.values[0, 450:510, :, 0], 0)
    heating = features.load[450:510] * cold / (1 + cold)
    assert np.abs(parts["weather"] - heating).mean() < 0.25 * heating.mean()
    off = (features.calendar.holiday | (features.calendar.weekday == 6))[450:510]
    assert parts["calendar"][off, 13].max() < -150
    assert parts["calendar"][~off & (features.calendar.weekday[450:510] < 5), 13].min() > 0


@pytest.mark.parametrize("name", BOTH)
def test_a_new_habit_is_learned_without_a_refit(name):
    table = make_series(days=170)
    clock = table.timestamp.dt.tz_convert("Europe/Berlin")
    table.loc[(clock.dt.day_of_week == 2) & (table.index >= 60 * 24), "load"] *= 1.15
    features, _, errors = run(table, 56, 110, name)
    wednesdays = errors[features.calendar.weekday[56:166] == 2].mean(axis=1)
    assert wednesdays[1] > 0.1
    assert wednesdays[-3:].mean() < 0.05


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("load", [0.0, 40.0])
def test_a_constant_load_stays_constant(name, load):
    table = make_series(days=30).assign(load=load)
    with np.errstate(invalid="ignore", divide="ignore"):
        _, forecasts, _ = run(table, 21, 5, name)
    np.testing.assert_allclose(forecasts.values, load, atol=0.05)


@pytest.mark.parametrize("name", BOTH)
def test_it_goes_on_through_five_weeks_without_readings(name):
    table = make_series(start="2021-05-31", days=130)
    truth = prepare(table)[1].load
    table.loc[80 * 24 : 115 * 24, "load"] = np.nan
    _, forecasts, errors = run(table, 75, 50, name)
    assert np.abs(forecasts.values[:, 0] / truth[75:125] - 1).mean() < 0.05
    assert errors[-5:].mean() < 0.04


def test_a_column_of_sunshine_explains_what_solar_panels_take_off_the_load():
    table = make_series(days=130)
    daylight = np.maximum(0, -np.cos(2 * np.pi * table.timestamp.dt.hour / 24))
    table["sunshine"] = 800 * daylight * np.random.default_rng(1).uniform(size=131)[table.index // 24]
    table["load"] -= 0.3 * table.sunshine
    weather = table[["timestamp", "temperature", "sunshine"]].assign(minutes=60, stuck_sensor=1013.0)
    table = table.drop(columns="sunshine")
    assert run(table, 100, 25, weather=weather)[2].mean() < 0.7 * run(table, 100, 25)[2].mean()


def test_a_week_ahead_with_late_data_and_the_known_hours_of_today_are_kept():
    schedule = Schedule(issue_hour=10, delay_hours=2, days=7)
    features, forecasts, _ = run(make_series(start="2021-05-31", days=110), 90, 8, schedule=schedule)
    truth = np.stack([features.load[89 + row : 97 + row] for row in range(8)])
    np.testing.assert_allclose(forecasts.values[:, 0, :8], truth[:, 0, :8], rtol=1e-6)
    assert np.abs(forecasts.values / truth - 1).mean(axis=(0, 2)).max() < 0.025


@pytest.mark.parametrize("name", BOTH)
def test_a_trimmed_history_or_a_lost_issue_changes_the_forecast_little(name):
    table, model = make_series(days=100), hourly_model(name)
    settings, whole = model.settings(**QUICK[name]), prepare(table)[1]
    trimmed = prepare(table[table.timestamp >= pd.Timestamp("2021-01-25", tz="Europe/Berlin")])[1]
    issue = whole.first_day + 70
    (known,) = issues(whole, issue, issue)
    fitted = fit_model(model, known, settings)

    def last_forecast(features, start):
        later = issues(features, start.issue + 1, issue + 5, known.lagged.expected)
        return walk(model, settings, start, later)[1].values[-1]

    expected = last_forecast(whole, fitted)
    np.testing.assert_allclose(last_forecast(trimmed, fitted), expected, rtol=0.02)
    np.testing.assert_allclose(last_forecast(whole, Fitted(issue + 3, fitted.state)), expected, rtol=0.02)


def test_a_model_fitted_with_several_weather_columns_goes_on_when_the_weather_file_is_lost():
    table, model = make_series(days=70), hourly_model("adaptive_linear")
    weather = table[["timestamp", "temperature"]].assign(minutes=60, wind=np.sin(table.index / 9))
    whole, bare = prepare(table, weather=weather)[1], prepare(table.drop(columns="temperature"))[1]
    (known,) = issues(whole, whole.first_day + 60, whole.first_day + 60)
    fitted = fit_model(model, known, model.settings())
    forecasts = walk(
        model, model.settings(), fitted, issues(bare, fitted.issue + 1, fitted.issue + 5, known.lagged.expected)
    )[1]
    assert np.abs(forecasts.values[:, 0] / whole.load[61:66] - 1).mean() < 0.15


def test_only_the_weather_forecasts_issued_in_time_count():
    table = make_series(start="2021-05-31", days=110)
    weather = table[["timestamp", "temperature"]].assign(minutes=60)
    wrong = np.random.default_rng(2).normal(0, 3, 111)[table.index // 24]
    early = weather.assign(temperature=table.temperature + wrong, issued_at=table.timestamp - pd.Timedelta(hours=48))
    late = weather.assign(issued_at=table.timestamp + pd.Timedelta(minutes=30))
    as_issued = run(table, 90, 18, weather=pd.concat([early, late], ignore_index=True))[2].mean()
    assert 1.3 * run(table, 90, 18)[2].mean() < as_issued < 0.04
