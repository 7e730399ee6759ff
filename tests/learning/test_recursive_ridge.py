import numpy as np
import pytest

from stlf_pipeline.learning import recursive_ridge
from stlf_pipeline.learning.recursive_ridge import fit_ridge, left_out_values, update_ridge

PENALTY = np.array([0.5, 2.0, 30.0])


def example(days):
    random = np.random.default_rng(0)
    columns = random.normal(size=(3, days, 24)).astype(np.float32)
    return columns, np.einsum("cdh,c->dh", columns, [1.0, -2.0, 0.5]) + random.normal(0, 0.1, (days, 24))


def ridge(columns, target, weight, penalty):
    x = columns.T.astype(float)
    return np.linalg.solve(x.T @ (weight[:, None] * x) + np.diag(penalty), x.T @ (weight * target))


def learn(columns, target, first, forgetting):
    state, _ = fit_ridge(columns[:, :first], target[:first], np.ones((first, 1)), PENALTY, forgetting, 0.1)
    for day in range(first, len(target)):
        state = update_ridge(state, columns[:, day], target[day], np.ones(24), forgetting, day)
    return state


@pytest.fixture
def plain_squares(monkeypatch):
    monkeypatch.setattr(recursive_ridge, "_HUBER", 1e9)


@pytest.mark.usefixtures("plain_squares")
def test_years_of_daily_updates_equal_one_ridge_regression_with_fading_weights():
    columns, target = example(1500)
    state = learn(columns, target, 50, 0.995)
    expected = ridge(columns[..., 5], target[:, 5], 0.995 ** np.arange(1500)[::-1], state["penalty"])
    np.testing.assert_allclose(state["coefficients"][5], expected, atol=2e-3)


@pytest.mark.usefixtures("plain_squares")
def test_a_days_fitted_value_is_that_of_a_regression_without_it():
    columns, target = example(20)
    state, weight = fit_ridge(columns, target, np.ones((20, 1)), PENALTY, 1.0, 0.1)
    left_out = left_out_values(state, columns, target, weight)
    without = ridge(columns[..., 3], target[:, 3], np.arange(20) != 7, state["penalty"])
    assert left_out[7, 3] == pytest.approx(columns[:, 7, 3] @ without, abs=1e-4)


def test_a_wild_reading_and_missing_ones_hardly_move_the_coefficients():
    columns, target = example(200)
    clean = learn(columns, target, 100, 1.0)
    target[150], target[160, :12], target[170] = 1000, np.nan, np.nan
    np.testing.assert_allclose(learn(columns, target, 100, 1.0)["coefficients"], clean["coefficients"], atol=0.05)
