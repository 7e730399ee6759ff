from functools import cache

import numpy as np
import pytest
from scipy import stats
from support.daily import outcomes, peaks_alone, prepare_daily
from support.synthetic import make_series

from stlf_pipeline.features.daily.known import daily_known_from
from stlf_pipeline.forecasting.ensemble.daily import chance_above, combine_daily
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.schedule import Schedule

FIRST, ISSUES = 30, 400
LEVELS = np.array(list(QUANTILES.values()))


@cache
def made_up():
    """Features, outcomes, and members whose errors grow with the lead."""
    _, features = prepare_daily(make_series(days=440), Schedule(issue_hour=10), days=3)
    actual, random = outcomes(features, FIRST, ISSUES), np.random.default_rng(0)

    def member(noise):
        return actual * (1 + noise * np.arange(1, 4)[:, None] * random.standard_t(4, actual.shape))

    return features, actual, {"good": member(0.01), "hourly_curve": member(0.08), "poor": member(0.05)}


def combined(features, members, fitted=None, start=0, stop=ISSUES):
    first = features.first_day + FIRST
    rows = {name: Forecasts(first + start, values[start:stop]) for name, values in members.items()}
    return combine_daily(fitted, rows, daily_known_from(features, first + start, first + stop - 1))


def test_errors_overrule_the_first_weights_and_the_bands_hold_their_levels_at_each_lead():
    features, actual, members = made_up()
    result = combined(features, members)[1]
    assert result.weights[0, 0, 1] > 0.7 > 0.1 > result.weights[60, 0, 1]
    errors, best = (np.abs(values - actual)[100:].mean(axis=0) for values in (result.forecasts.values, members["good"]))
    assert (errors < 1.15 * best).all()
    quantiles = result.forecasts.quantiles
    assert (np.diff(quantiles) >= 0).all()
    assert np.abs((actual[..., None] <= quantiles)[100:].mean(axis=0) - LEVELS).max() < 0.06


def test_day_by_day_and_issued_twice_gives_the_numbers_of_one_call():
    features, _, members = made_up()
    whole, fitted = combined(features, members, stop=12)[1].forecasts, None
    for row in np.arange(12).repeat(2):
        fitted, day = combined(features, members, fitted, row, row + 1)
        np.testing.assert_array_equal(day.forecasts.quantiles[0], whole.quantiles[row])
    with pytest.raises(ValueError, match="cannot go on"):
        combined(features, members, fitted, 14, 15)


def test_a_day_is_learned_from_only_once_it_is_whole():
    features, _, members = made_up()
    table = make_series(days=440)
    table.loc[40 * 24 : 41 * 24 - 1, "load"] *= 1.5
    changed = prepare_daily(table, features.schedule, days=3)[1]
    before, after = (combined(each, members, stop=15)[1].forecasts.quantiles for each in (features, changed))
    # The issue of row 41 is made at 10:00 on day 40.
    assert (before == after).all(axis=(1, 2, 3)).tolist() == [True] * 12 + [False] * 3


def test_absent_members_have_no_say_and_without_any_the_forecast_is_naive():
    features, _, members = made_up()
    short = members["hourly_curve"].copy()
    short[:, 1:] = np.nan
    both = combined(features, {"hourly_curve": short, "good": members["good"]}, stop=9)[1]
    np.testing.assert_array_equal(both.forecasts.values[:, 1:], members["good"][:9, 1:])
    np.testing.assert_array_equal(both.weights[:, 1], [[0, 1]] * 9)
    alone = combined(features, {"hourly_curve": short}, stop=9)[1]
    np.testing.assert_allclose(alone.forecasts.values[:, 1:], outcomes(features, FIRST - 7, 9)[:, 1:])


def test_a_target_that_is_never_read_still_gets_finite_bands():
    features = peaks_alone(make_series(days=50))
    assert np.isfinite(combined(features, {"svr": np.ones((9, 1, 2))}, stop=9)[1].forecasts.quantiles).all()


def test_the_chance_above_a_limit_matches_a_logistic_distribution_also_in_its_tails():
    truth = stats.logistic(100, 4)
    for limit in (60, 90, 100, 103, 112, 150):
        chance = chance_above(limit, np.array([100.0]), truth.ppf(LEVELS)[None])
        assert chance == pytest.approx(truth.sf(limit), rel=1e-6)


def test_the_chance_falls_with_the_limit_on_skewed_and_on_collapsed_bands():
    quantiles = np.array([[90, 95, 99, 120, 150, 150], [100] * 6], float)
    chances = np.array([chance_above(limit, np.array([100.0, 100.0]), quantiles) for limit in (0, 95, 120, 160, 900)])
    assert chances[1:3, 0] == pytest.approx([0.9, 0.25])
    assert 0.01 < chances[3, 0] < 0.05
    assert (np.diff(chances[:, 0]) < 0).all()
    assert chances[:, 1] == pytest.approx([1, 1, 0, 0, 0])
