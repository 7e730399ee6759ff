import copy
from functools import cache

import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_from
from stlf_pipeline.forecasting.ensemble.hourly import EnsembleSettings, combine
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.schedule import Schedule

FIRST, ISSUES, WARM_UP = 40, 240, 40
DAY_AHEAD, LATE = Schedule(), Schedule(issue_hour=10, delay_hours=168, days=3)
SETTINGS = EnsembleSettings()


@cache
def history(schedule=DAY_AHEAD):
    """What each issue knows, and the load that came: [issues, leads, 24]."""
    _, features = prepare(make_series(days=FIRST + ISSUES + 5), schedule=schedule)
    issues = list(known_from(features, features.first_day + FIRST, features.first_day + FIRST + ISSUES - 1))
    return issues, np.stack([features.load[known.target_rows] for known in issues]).astype(float)


def noisy(truth, spread, seed):
    return truth + spread * np.random.default_rng(seed).normal(size=truth.shape)


def run(issues, fitted=None, rows=slice(None), **values):
    members = {name: Forecasts(issues[rows][0].issue, member[rows]) for name, member in values.items()}
    return combine(fitted, members, issues[rows], SETTINGS)


def error(values, truth):
    return np.abs(values - truth)[WARM_UP:].mean()


def test_independent_members_get_the_inverse_variance_weights_and_weak_ones_cost_nothing():
    issues, truth = history()
    good = {"a": noisy(truth, 10, 1), "b": noisy(truth, 11, 2)}
    weak = {f"weak{seed}": noisy(truth, 50, seed) + 20 for seed in range(3, 11)}
    combined = run(issues, **weak, **good)[1]
    best = (good["a"] / 100 + good["b"] / 121) / (1 / 100 + 1 / 121)
    assert combined.members[-2:] == ["a", "b"]
    np.testing.assert_allclose(combined.weights[-1, 0, -2:], [0.55, 0.45], atol=0.05)
    assert error(combined.forecasts.values, truth) < 1.02 * error(best, truth)


def test_a_weak_model_is_not_put_in_charge_by_a_lucky_week_but_is_by_a_lasting_record():
    issues, truth = history()
    weights = run(issues, naive=noisy(truth, 10, 1), adaptive_linear=noisy(truth, 20, 2))[1].weights[:, 0, 0]
    assert weights[:8].max() < 0.25
    assert weights[150:].min() > 0.75


def test_each_hour_follows_the_member_that_is_good_at_it():
    issues, truth = history()
    night = np.arange(24) < 12
    members = {"a": noisy(truth, np.where(night, 5, 30), 1), "b": noisy(truth, np.where(night, 30, 5), 2)}
    values = run(issues, **members)[1].forecasts.values
    assert error(values, truth) < 0.7 * error((members["a"] + members["b"]) / 2, truth)


def test_a_bias_that_all_members_share_is_mostly_taken_off():
    issues, truth = history()
    values = run(issues, a=noisy(truth, 10, 1) + 5, b=noisy(truth, 10, 2) + 5)[1].forecasts.values
    assert abs((values - truth)[100:].mean()) < 3.5


def test_absent_members_are_left_out_and_with_none_the_forecast_is_last_weeks_load():
    issues, truth = history()
    a, b = noisy(truth, 10, 1), noisy(truth, 30, 2)
    a[100:102], b[101], a[110, 0, :5] = np.nan, np.nan, np.inf
    combined = run(issues, a=a, b=b)[1]
    np.testing.assert_array_equal(combined.weights[100:102, 0], [[0, 1], [0, 0]])
    np.testing.assert_allclose(combined.forecasts.values[101], truth[94])
    assert np.isfinite(combined.forecasts.quantiles).all()
    assert combined.weights[112, 0, 0] > 0.8


def test_without_members_the_forecast_is_last_weeks_load():
    issues, truth = history()
    np.testing.assert_allclose(run(issues[:20])[1].forecasts.values[7:], truth[:13])


@pytest.mark.parametrize("schedule", [DAY_AHEAD, LATE])
def test_quantiles_meet_their_levels_at_every_lead_for_skewed_errors_that_vary_with_the_hour(schedule):
    issues, truth = history(schedule)
    skewed = np.random.default_rng(0).exponential(size=truth.shape) - 0.7
    values = truth + skewed * np.linspace(3, 30, 24) * (1 + np.arange(truth.shape[1]))[:, None]
    forecasts = run(issues, only=values)[1].forecasts
    np.testing.assert_allclose(forecasts.values, values)
    assert (np.diff(forecasts.quantiles, axis=-1) >= 0).all()
    below = (truth[..., None] <= forecasts.quantiles)[2 * WARM_UP :]
    np.testing.assert_allclose(below.mean(axis=(0, 2)) - list(QUANTILES.values()), 0, atol=0.04)
    assert (below[..., -1] & ~below[..., 0]).mean(axis=(0, 1)).min() > 0.8


def test_bands_widen_on_a_day_when_the_members_disagree():
    issues, truth = history()
    a, b = noisy(truth, 10, 1), noisy(truth, 10, 2)
    a[150], b[150] = a[150] + 50, b[150] - 50
    width = np.ptp(run(issues, a=a, b=b)[1].forecasts.quantiles, axis=-1).mean(axis=(1, 2))
    assert width[150] > 1.5 * width[149]


def test_one_day_at_a_time_and_issued_twice_gives_the_numbers_of_one_long_run():
    issues, truth = history(LATE)
    members = {"a": noisy(truth, 10, 1), "b": noisy(truth, 20, 2)}
    whole, fitted = run(issues, rows=slice(30), **members)[1], None
    for row in range(30):
        rows = slice(row, row + 1)
        fitted, _ = run(issues, fitted, rows, a=members["a"] + 500, b=members["b"])
        before, given = copy.deepcopy(fitted.state["pending"]), fitted.state["pending"]
        fitted, day = run(issues, fitted, rows, **members)
        np.testing.assert_equal(given, before)
        np.testing.assert_array_equal(day.forecasts.quantiles, whole.forecasts.quantiles[rows])
    assert whole.weights[-1, 1, 0] > 0.6
    with pytest.raises(ValueError, match="cannot go on"):
        run(issues, fitted, slice(32, 33), **members)


def test_a_day_is_learned_from_only_once_it_is_known_to_its_end():
    issues, truth = history(LATE)
    members = {"a": noisy(truth, 10, 1), "b": noisy(truth, 10, 2)}
    before = run(issues, **members)[1].weights[:, 1]
    members["a"][50] += 300
    changed = (run(issues, **members)[1].weights[:, 1] != before).any(axis=1)
    # Day 50 ends as issue 51's day begins; with a week's delay and a morning issue, issue 59 is the first to know it.
    assert np.argmax(changed) == 59


def test_parts_come_from_the_members_that_have_some_and_add_up():
    issues, truth = history()
    parts = noisy(truth, 10, 1)[..., None] * [0.7, 0.2, 0.1, 0.0, 0.0]
    members = {
        "explains": Forecasts(issues[0].issue, parts.sum(axis=-1), parts=parts),
        "silent": Forecasts(issues[0].issue, noisy(truth, 10, 2)),
    }
    forecasts = combine(None, members, issues, SETTINGS)[1].forecasts
    np.testing.assert_allclose(forecasts.parts[..., :3], parts[..., :3])
    np.testing.assert_allclose(forecasts.parts.sum(axis=-1), forecasts.values)
