"""The thesis's inputs and its treatment of special days, against values picked from the load directly."""

from functools import cache

import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at
from stlf_pipeline.models.hourly.elman import special_days
from stlf_pipeline.models.hourly.elman.inputs import fit_inputs, make_samples
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings

PAPER = ElmanSettings(setting="paper")
MONDAY = 70  # rows count from Monday 4 January 2021
GOOD_FRIDAY, EASTER_MONDAY, ASCENSION, WHIT_MONDAY = 88, 91, 129, 140


@cache
def known():
    _, features = prepare(make_series(days=150))
    return known_at(features, features.first_day + 148)


def lags_of(row, settings=PAPER, as_sunday=False):
    """The load inputs in MW above the lowest load, and that load."""
    layout = fit_inputs(known(), settings, {})
    samples = make_samples(layout, known(), known().load, np.array([row]), settings, as_sunday)
    return samples.inputs[0, :, 3:6].T * samples.width[0], samples.offset[0]


@pytest.mark.parametrize(("weekday", "back"), [(0, [3, 4, 5]), (1, [1, 4, 5]), (4, [1, 2, 3])])
def test_a_workday_sees_the_three_workdays_before_it(weekday, back):
    lags, lowest = lags_of(MONDAY + weekday)
    np.testing.assert_allclose(lags + lowest, known().load[MONDAY + weekday - np.array(back)], atol=0.01)


def test_a_rest_day_sees_two_like_days_and_the_weekly_change_of_the_day_before():
    load, saturday = known().load, MONDAY + 5
    lags, lowest = lags_of(saturday)
    np.testing.assert_allclose(lags[:2] + lowest, load[[saturday - 7, saturday - 14]], atol=0.01)
    np.testing.assert_allclose(lags[2], load[saturday - 1] - load[saturday - 8], atol=0.01)


def test_a_holiday_treated_as_a_sunday_sees_the_last_two_sundays():
    lags, lowest = lags_of(ASCENSION, as_sunday=True)
    np.testing.assert_allclose(lags[:2] + lowest, known().load[[ASCENSION - 4, ASCENSION - 11]], atol=0.01)


@pytest.mark.parametrize(
    ("networks", "count"), [("day_type", 3), ("single", 1), ("weekday", 7), ("hour", 24), ("hour_and_day_type", 72)]
)
def test_how_many_networks_there_are(networks, count):
    assert (
        len(np.unique(fit_inputs(known(), ElmanSettings(setting="paper", networks=networks), {})["networks"])) == count
    )


def test_a_copy_skips_special_days_and_only_rest_days_are_scaled():
    layout, load = fit_inputs(known(), PAPER, {}), known().load

    def copy(row):
        return special_days.copy_like_day(layout, known(), load, row, scaled=True)

    np.testing.assert_array_equal(copy(EASTER_MONDAY + 2), load[GOOD_FRIDAY - 1])
    sunday = MONDAY + 6
    np.testing.assert_allclose(copy(sunday), load[sunday - 7] * load[sunday - 1] / load[sunday - 8], rtol=1e-6)


def remembering(shortfalls):
    state = {"pca": fit_inputs(known(), PAPER, {}), "special_days": special_days.no_special_days()}
    for row, shortfall in shortfalls.items():
        regular = known().load[row] / (1 - shortfall)
        state["special_days"] = special_days.remember(state, known(), row, regular)
    return state


def test_the_thesis_correction_is_the_mean_shortfall_of_the_class():
    state = remembering({GOOD_FRIDAY: 0.1, EASTER_MONDAY: 0.3, EASTER_MONDAY + 1: 0.05})
    regular = np.full(24, 1000.0)
    np.testing.assert_allclose(special_days.corrected(state, known(), ASCENSION, regular, PAPER), 800, rtol=1e-5)
    bridge_day = ASCENSION + 1
    np.testing.assert_array_equal(special_days.corrected(state, known(), bridge_day, regular, PAPER), regular)


def test_the_pooled_correction_starts_from_sunday_and_moves_toward_what_it_sees():
    settings, regular = ElmanSettings(), np.full(24, 1000.0)

    def noon(shortfalls):
        return special_days.corrected(remembering(shortfalls), known(), WHIT_MONDAY, regular, settings)[13]

    sunday = 1000 * (0.8 + 0.35 * 0.3 - 0.03) / (0.8 + 0.35)  # as the synthetic load is made
    assert noon({}) == pytest.approx(sunday, rel=0.02)
    assert noon({}) < noon({GOOD_FRIDAY: 0.0}) < noon({GOOD_FRIDAY: 0.0, ASCENSION: 0.0}) < 1000


def test_regular_forecasts_stand_in_for_special_days_only_when_asked():
    state = remembering({GOOD_FRIDAY: 0.2})
    load = special_days.load_with_stand_ins(state, known(), ElmanSettings(after_special_days="forecast"))
    expected = known().load.copy()
    np.testing.assert_array_equal(special_days.load_with_stand_ins(state, known(), ElmanSettings()), expected)
    expected[GOOD_FRIDAY] /= 0.8
    np.testing.assert_allclose(load, expected, rtol=1e-6)
