"""Weather forecasts are corrected by their own record, and by nothing that came after their issue."""

import numpy as np
import pandas as pd
import pytest
from support.synthetic import make_series

from stlf_pipeline.report.weather_feed import feed_cards
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import build_weather
from stlf_pipeline.series.weather.correction import as_issued, corrected, learn_correction
from stlf_pipeline.series.weather.hindsight import with_hindsight

DAYS, MORNING = 70, Schedule(issue_hour=10, days=2)
TRUTH = make_series(days=DAYS, site=Site())[["timestamp", "temperature"]].assign(minutes=60)
GRID = day_number(TRUTH.timestamp[0].date()), DAYS, "UTC", MORNING, 2
NOISE = np.random.default_rng(0).normal(0, 0.5, len(TRUTH))
WARM_AND_EARLY = TRUTH.temperature.shift(-2).ffill() + 2 + NOISE


def feed(forecast):
    observed = TRUTH.assign(issued_at=TRUTH.timestamp + pd.Timedelta(hours=1))
    ahead = TRUTH.assign(temperature=forecast, issued_at=TRUTH.timestamp.dt.floor("D") - pd.Timedelta(hours=40))
    return pd.concat([observed, ahead]).sort_values(["timestamp", "issued_at"], ignore_index=True)


def gridded(table):
    readings = Readings(None, table, temperature_columns=["temperature"])
    correction = learn_correction(readings, *GRID)
    return corrected(build_weather(readings, *GRID), correction), correction


def error(weather, lead):
    misses = weather.values[weather.layer(np.array(lead)), ..., 0] - TRUTH.temperature.to_numpy().reshape(-1, 24)
    return np.abs(misses[28:]).mean()


def test_a_feed_that_runs_warm_and_early_is_put_right_and_the_report_shows_it():
    weather, correction = gridded(feed(WARM_AND_EARLY))
    assert [error(weather, lead) < 0.6 < 2 < error(as_issued(weather), lead) for lead in (1, 2)] == [True, True]
    lead, days, before, after, *_ = map(float, feed_cards(correction)[0].rows[1])
    assert (lead, days) == (1, DAYS)
    assert before == pytest.approx((WARM_AND_EARLY - TRUTH.temperature).abs().mean(), abs=0.01)
    assert after < before / 3


def test_a_good_feed_is_not_made_worse_and_observations_stay_as_they_are():
    weather, _ = gridded(feed(TRUTH.temperature + NOISE))
    assert error(weather, 1) < 1.01 * error(as_issued(weather), 1)
    poor, _ = gridded(feed(WARM_AND_EARLY))
    np.testing.assert_allclose(poor.values[1, :, :10, 0].ravel(), TRUTH.temperature[TRUTH.index % 24 < 10], atol=1e-5)


def test_forecasts_that_no_observation_follows_are_left_alone():
    assert gridded(feed(WARM_AND_EARLY).query("issued_at < timestamp"))[1] is None
    assert gridded(feed(TRUTH.temperature))[1] is None


def test_the_hours_between_a_coarse_feed_s_rows_are_corrected_too():
    weather, _ = gridded(feed(WARM_AND_EARLY).query("issued_at > timestamp or timestamp.dt.hour % 3 == 0"))
    assert error(weather, 1) < 0.7


@pytest.mark.parametrize("today", [20, *range(45, 52)])
def test_nothing_issued_later_changes_what_an_issue_sees(today):
    table = feed(WARM_AND_EARLY)
    later = table.issued_at > TRUTH.timestamp[24 * today + MORNING.issue_hour]
    before, after = (gridded(rows)[0] for rows in (table, table.assign(temperature=table.temperature + 3 * later)))
    rows = np.arange(today + 3)
    seen = before.layer(rows - today), rows
    np.testing.assert_array_equal(after.values[seen], before.values[seen])
    assert (after.correction[2, today + 2] != before.correction[2, today + 2]).all()


def test_the_warm_up_before_the_first_forecast_sees_only_what_the_first_test_day_knew():
    start, table = 50, feed(TRUTH.temperature + NOISE)
    table = table[(table.issued_at > table.timestamp) | (table.timestamp >= TRUTH.timestamp[24 * start])]
    later = table.issued_at > TRUTH.timestamp[24 * (start - 1) + MORNING.issue_hour]
    blind, changed = (gridded(table.assign(temperature=table.temperature + by * later))[0] for by in (0, 3))
    seeing, changed = (with_hindsight(weather, MORNING, GRID[0] + start) for weather in (blind, changed))
    assert not blind.present[2, :start].any()
    np.testing.assert_array_equal(seeing.values[2, : start - 2], blind.values[0, : start - 2])
    for layer in range(4):
        up_to_start, from_start = slice(start + layer - 1), slice(start + layer - 2, None)
        np.testing.assert_array_equal(seeing.values[layer, up_to_start], changed.values[layer, up_to_start])
        np.testing.assert_array_equal(seeing.values[layer, from_start], blind.values[layer, from_start])
