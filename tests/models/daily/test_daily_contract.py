"""What every registered daily model must do."""

import copy
from functools import cache

import jax
import numpy as np
import pytest
from support.daily import outcomes, peaks_alone, prepare_daily, week_old_curves
from support.quick_daily import QUICK_DAILY
from support.synthetic import BERLIN, DAY_AHEAD, make_series

from stlf_pipeline.features.daily.known import daily_known_from
from stlf_pipeline.forecasting.walk import Fitted, fit_model, walk
from stlf_pipeline.models.registry import DAILY_MODELS, daily_model
from stlf_pipeline.series.schedule import Schedule

FIT_DAY, DAYS_WALKED = 78, 12  # across the spring clock change and Easter
MORNING = Schedule(issue_hour=10, delay_hours=3, days=2)
SETTINGS = [(name, "default") for name in DAILY_MODELS]
SETTINGS += [(name, "paper") for name in DAILY_MODELS if daily_model(name).settings.PAPER]
FROM_DAILY_VALUES = [name for name in DAILY_MODELS if name != "hourly_curve"]
LEARNING = [name for name in FROM_DAILY_VALUES if name != "naive"]


def series():
    table = make_series(days=100)
    table.loc[[*range(700, 760), 1900, *range(1950, 1980)], "load"] = np.nan
    return table


def issues(features, hourly=None, start=0, stop=DAYS_WALKED, fit_day=FIT_DAY):
    first = features.first_day + fit_day
    return daily_known_from(features, first + start, first + stop - 1, None if hourly is None else hourly[start:stop])


def run(name, features, hourly=None, setting="default", fit_day=FIT_DAY):
    model = daily_model(name)
    settings = model.settings(setting=setting, **QUICK_DAILY[name])
    fitted = fit_model(model, next(issues(features, hourly, fit_day=fit_day)), settings)
    _, forecasts = walk(model, settings, fitted, issues(features, hourly, fit_day=fit_day))
    assert forecasts.failures == []
    assert forecasts.values.shape == (DAYS_WALKED, features.days, 2)
    return settings, fitted, forecasts.values


def morning_inputs(table):
    grid, features = prepare_daily(table, MORNING, days=3)
    return features, week_old_curves(grid, MORNING, FIT_DAY, DAYS_WALKED)


@cache
def baseline(name, setting="default"):
    inputs = morning_inputs(series())
    return *inputs, *run(name, *inputs, setting)


def relative_error(features, values, fit_day=FIT_DAY):
    """For each target, as a share of the error of the series' median."""
    actual = outcomes(features, fit_day, DAYS_WALKED)
    median = np.ma.median(np.ma.masked_invalid(features.actual), axis=0).filled(np.nan)
    return np.nansum(np.abs(values - actual), axis=(0, 1)) / (np.nansum(np.abs(median - actual), axis=(0, 1)) + 1e-9)


@pytest.mark.parametrize(("name", "setting"), SETTINGS)
def test_load_after_an_issue_time_changes_nothing_issued_up_to_then(name, setting):
    features, _, _, _, values = baseline(name, setting)
    last_unchanged = 2
    cutoff = MORNING.known_until([features.first_day + FIT_DAY + last_unchanged], BERLIN.timezone)[0]
    table = series()
    table.loc[table.timestamp >= cutoff, "load"] *= 1.3
    changed = run(name, *morning_inputs(table), setting)[-1]
    np.testing.assert_array_equal(changed[: last_unchanged + 1], values[: last_unchanged + 1])
    if setting == "default":  # the paper's feed-forward network has no load among its inputs
        assert not np.array_equal(changed, values, equal_nan=True)


@pytest.mark.parametrize("name", DAILY_MODELS)
def test_a_stored_state_goes_on_with_the_same_numbers_and_is_left_unchanged(name):
    features, hourly, settings, fitted, whole = baseline(name)
    halfway, _ = walk(daily_model(name), settings, fitted, issues(features, hourly, stop=5))
    stored = Fitted(halfway.issue, jax.tree.map(np.array, halfway.state))
    assert all(leaf.dtype.kind in "fiub" for leaf in jax.tree.leaves(stored.state))
    before = copy.deepcopy(stored.state)
    _, rest = walk(daily_model(name), settings, stored, issues(features, hourly, start=4))
    np.testing.assert_array_equal(rest.values, whole[4:])
    jax.tree.map(np.testing.assert_array_equal, stored.state, before)


@pytest.mark.parametrize("name", LEARNING)
def test_it_follows_the_weather_and_the_week_better_than_naive_does(name):
    _, features = prepare_daily(make_series("2021-08-16", days=100), days=3)
    errors, naive = (relative_error(features, run(model, features)[-1]) for model in (name, "naive"))
    assert (errors < 0.7 * naive).all()


@pytest.mark.parametrize("name", FROM_DAILY_VALUES)
def test_net_load_around_zero_without_weather(name):
    table = make_series("2021-05-03", days=100).drop(columns="temperature")
    table["load"] -= 1060
    _, features = prepare_daily(table)
    assert np.nanmin(features.actual[:, 0]) < 0 < np.nanmax(features.actual[:, 0])
    assert (relative_error(features, run(name, features)[-1]) < 0.7).all()


@pytest.mark.parametrize("name", FROM_DAILY_VALUES)
def test_a_month_ahead_from_three_weeks_of_peaks_alone(name):
    features = peaks_alone(make_series("2021-06-07", days=70), days=31)
    assert relative_error(features, run(name, features, fit_day=21)[-1], fit_day=21)[0] < 0.8


@pytest.mark.parametrize("name", FROM_DAILY_VALUES)
def test_a_constant_load_that_stops_arriving(name):
    table = make_series("2021-05-03", days=100).assign(load=5.0)
    table.loc[80 * 24 : 99 * 24, "load"] = np.nan
    values = run(name, prepare_daily(table, DAY_AHEAD)[1])[-1]
    np.testing.assert_allclose(values, np.broadcast_to([5, 120], values.shape), rtol=0.01)
