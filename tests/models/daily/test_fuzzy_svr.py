import re

import numpy as np
import pytest
from support.daily import prepare_daily
from support.synthetic import make_series

from stlf_pipeline.features.daily.known import daily_known_at
from stlf_pipeline.features.daily.layouts import STRUCTURES, structure_columns
from stlf_pipeline.learning import fuzzy_rules
from stlf_pipeline.models.daily.fuzzy_svr import MODEL, choose_structure, rules_in_words, weighted_rules
from stlf_pipeline.models.shared.support_vectors import solve_svr

YESTERDAY, MEAN_TODAY, LOWEST_TODAY = 0, 3, 11  # columns of the inputs


def days(count=500, driver=MEAN_TODAY):
    """Inputs that move together, as loads and temperatures do, and a target that bends with one of them."""
    random = np.random.default_rng(0)
    x = np.hstack([random.normal(size=(count, 1)) + random.normal(0, 0.5, (count, 15)), np.zeros((count, 4))])
    return x, np.abs(x[:, driver]) + 0.3 * x[:, YESTERDAY] + random.normal(0, 0.2, count)


def test_the_structures_have_the_sizes_of_the_papers_table():
    assert [structure_columns(n).sum() - 4 for n in STRUCTURES] == [7, 6, 5, 4, 7, 5, 7, 5]


def test_one_pass_grows_one_rule_for_each_cluster():
    random = np.random.default_rng(0)
    cluster = random.integers(3, size=200)
    labels = fuzzy_rules.grow_rules(3.0 * np.eye(3)[cluster] + random.normal(0, 0.1, (200, 3)), threshold=0.3)
    assert len(set(labels)) == len(set(zip(labels, cluster, strict=True))) == 3


@pytest.mark.parametrize("normalise", [False, True])
def test_the_kernel_is_positive_semi_definite_and_its_machine_is_one_weight_a_rule(normalise):
    (x, y), settings = days(200), MODEL.settings(normalise=normalise)
    rules = weighted_rules(x, y, 1, settings)
    kernel = fuzzy_rules.fuzzy_kernel(fuzzy_rules.firing_strengths(rules, x, normalise))
    np.testing.assert_allclose(kernel, kernel.T)
    eigenvalues = np.linalg.eigvalsh(kernel)
    assert eigenvalues[0] > -1e-12 * eigenvalues[-1]
    dual, intercept = solve_svr(kernel, y, settings)
    np.testing.assert_allclose(fuzzy_rules.rule_output(rules, x, normalise), kernel @ dual + intercept, atol=1e-9)


@pytest.mark.parametrize("normalise", [False, True])
def test_pruning_halves_the_rules_for_2_percent_more_error_and_at_most_5_on_new_days(normalise):
    (x, y), seen, new = days(1000), slice(600), slice(600, None)
    full = weighted_rules(x[seen], y[seen], 4, MODEL.settings(normalise=normalise, threshold=0.7))
    pruned = fuzzy_rules.prune_rules(full, x[seen], y[seen], normalise, tolerance=0.02)

    def error(rules, rows):
        return np.abs(fuzzy_rules.rule_output(rules, x[rows], normalise) - y[rows]).mean()

    assert len(pruned["weights"]) <= len(full["weights"]) / 2
    assert error(pruned, seen) <= 1.02 * error(full, seen)
    assert error(pruned, new) <= 1.05 * error(full, new) < 0.6 * np.abs(y - np.median(y)).mean()


def test_normalised_rules_do_not_fade_far_from_the_data():
    x, y = days(200)
    rules = weighted_rules(x, y, 4, MODEL.settings())
    assert fuzzy_rules.firing_strengths(rules, x[:1] + 100, normalise=True).sum() == pytest.approx(1)
    assert fuzzy_rules.firing_strengths(rules, x[:1] + 100, normalise=False).sum() == pytest.approx(0)


def test_validation_finds_the_temperature_that_matters_unless_there_is_only_a_mean():
    x, y = days(driver=LOWEST_TODAY)
    assert choose_structure(x, y, MODEL.settings()) in (7, 8)
    x[:, 7:11] = x[:, 3:7]
    assert choose_structure(x, y, MODEL.settings()) <= 4


def test_the_rules_in_words_tell_of_heating_and_of_sundays():
    _, features = prepare_daily(make_series(days=300))
    settings = MODEL.settings(linear_part=False, structure=4)
    sentences = rules_in_words(MODEL.fit(daily_known_at(features, features.first_day + 300), settings, {}), settings)
    lowest, highest = (
        [float(n) for n in re.findall(r"(-?[\d.]+) (?:MW|°C)", s)] for s in (sentences[0], sentences[-1])
    )
    assert sentences[0].startswith("If it is the last rest day, the peak a day before is near")
    assert "workday" in sentences[-1]
    assert highest[2] < 5 < lowest[2]
    np.testing.assert_allclose([lowest[-1], highest[-1]], np.nanquantile(features.actual[:, 0], [0.03, 0.97]), rtol=0.1)
