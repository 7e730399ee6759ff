"""What every registered hourly model must do."""

import copy
from functools import cache

import jax
import numpy as np
import pytest
from support.quick import QUICK
from support.synthetic import BERLIN, issues, make_series, prepare

from stlf_pipeline.forecasting.walk import Fitted, fit_model, walk
from stlf_pipeline.models.registry import HOURLY_MODELS, hourly_model
from stlf_pipeline.series.schedule import Schedule

FIT_DAY, DAYS_WALKED = 78, 12  # across the spring clock change and Easter
DAY_AHEAD, MORNING = Schedule(), Schedule(issue_hour=10, delay_hours=3, days=2)
SETTINGS = [(name, "default") for name in HOURLY_MODELS]
SETTINGS += [(name, "paper") for name in HOURLY_MODELS if hourly_model(name).settings.PAPER]


def series():
    table = make_series(days=100)
    table.loc[[*range(700, 760), 1900, *range(1950, 1980)], "load"] = np.nan
    return table


def run(name, table, schedule, setting="default"):
    model = hourly_model(name)
    settings = model.settings(setting=setting, **QUICK[name])
    _, features = prepare(table, schedule=schedule)
    first = features.first_day + FIT_DAY
    known = issues(features, first, first + DAYS_WALKED - 1)
    fitted = fit_model(model, known[0], settings)
    _, forecasts = walk(model, settings, fitted, known)
    assert forecasts.failures == []
    assert forecasts.values.shape == (DAYS_WALKED, len(schedule.leads), 24)
    return features, settings, fitted, forecasts


@cache
def baseline(name, schedule, setting="default"):
    return run(name, series(), schedule, setting)


def relative_error(features, forecasts, lead_index=0):
    actual = features.actual[FIT_DAY : FIT_DAY + DAYS_WALKED]
    return np.nanmean(np.abs(forecasts.values[:, lead_index] - actual)) / np.nanstd(actual)


@pytest.mark.parametrize(("name", "setting"), SETTINGS)
def test_load_after_an_issue_time_changes_nothing_issued_up_to_then(name, setting):
    features, _, _, forecasts = baseline(name, MORNING, setting)
    last_unchanged = 6
    cutoff = MORNING.known_until([features.first_day + FIT_DAY + last_unchanged], BERLIN.timezone)[0]
    table = series()
    table.loc[table.timestamp >= cutoff, "load"] *= 1.3
    changed = run(name, table, MORNING, setting)[-1]
    for output in ("values", "quantiles", "parts"):
        if (before := getattr(forecasts, output)) is not None:
            np.testing.assert_array_equal(getattr(changed, output)[: last_unchanged + 1], before[: last_unchanged + 1])
    if name != "naive":
        assert not np.array_equal(changed.values[-1], forecasts.values[-1])


@pytest.mark.parametrize("name", HOURLY_MODELS)
def test_a_stored_state_goes_on_with_the_same_numbers_and_is_left_unchanged(name):
    features, settings, fitted, whole = baseline(name, MORNING)
    model, first = hourly_model(name), fitted.issue
    early = issues(features, first, first + 4)
    halfway, _ = walk(model, settings, fitted, early)
    stored = Fitted(halfway.issue, jax.tree.map(np.array, halfway.state))
    assert all(leaf.dtype.kind in "fiub" for leaf in jax.tree.leaves(stored.state))
    before = copy.deepcopy(stored.state)
    later = issues(features, first + 5, first + DAYS_WALKED - 1, early[0].lagged.expected.to_keep())
    _, rest = walk(model, settings, stored, [early[-1], *later])
    np.testing.assert_array_equal(rest.values, whole.values[4:])
    jax.tree.map(np.testing.assert_array_equal, stored.state, before)


@pytest.mark.parametrize("name", HOURLY_MODELS)
def test_it_follows_the_load_better_than_its_mean_does(name):
    features, _, _, forecasts = baseline(name, MORNING)
    assert relative_error(features, forecasts, lead_index=1) < 0.7
    if forecasts.quantiles is not None:
        assert (np.diff(forecasts.quantiles, axis=-1) >= 0).all()
    if forecasts.parts is not None:
        np.testing.assert_allclose(forecasts.parts.sum(axis=-1), forecasts.values, rtol=1e-3)


@pytest.mark.parametrize("name", HOURLY_MODELS)
def test_net_load_around_zero_without_weather(name):
    table = series().drop(columns="temperature")
    table["load"] -= table.load.median()
    features, _, _, forecasts = run(name, table, DAY_AHEAD)
    assert relative_error(features, forecasts) < 0.8


@pytest.mark.parametrize("name", HOURLY_MODELS)
def test_the_longest_delay_and_horizon(name):
    model, schedule = hourly_model(name), Schedule(issue_hour=0, delay_hours=168, days=7)
    settings = model.settings(**QUICK[name])
    _, features = prepare(make_series("2021-06-07", days=70), schedule=schedule)
    first = features.first_day + 60
    known = issues(features, first, first + 1)
    _, forecasts = walk(model, settings, fit_model(model, known[0], settings), known)
    assert forecasts.failures == []
    assert np.abs(forecasts.values[0] / features.actual[59:67] - 1).mean() < 0.06
