"""Lasting steps: found, declared, and never known before their time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.synthetic import BERLIN, DAY_AHEAD, make_series, prepare
from support.workspace import LIGHT

from stlf_pipeline.forecasting.level import level_at
from stlf_pipeline.forecasting.loops import train
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.parameters import validate_parameters
from stlf_pipeline.series.drivers import build_drivers
from stlf_pipeline.series.level import remember
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site

SERIES = make_series("2021-06-07", days=110)
HOUR = np.arange(len(SERIES))
MORNING = Schedule(issue_hour=10, delay_hours=2)


def level_of(factor, schedule=DAY_AHEAD, site=BERLIN, last=105, table=SERIES):
    grid, features = prepare(table.assign(load=table.load * factor), schedule=schedule)
    data = SeriesData(site, grid, features.weather)
    return level_at(data, features.calendar, grid.first_day + 40, grid.first_day + last, None)


def from_hour(start, ratio, end=np.inf):
    return np.where((start <= HOUR) & (end > HOUR), ratio, 1)


@pytest.mark.parametrize(("ratio", "hour"), [(1.3, 0), (0.6, 9), (1.15, 5), (3.0, 11)])
def test_a_step_is_followed_from_the_first_issue_that_knows_half_a_day_of_it(ratio, hour):
    level = level_of(from_hour(70 * 24 + hour, ratio))
    assert (level.found[:71] == 1).all()
    np.testing.assert_allclose(level.found[71:], ratio, rtol=0.03)
    np.testing.assert_allclose(level.of_load.ravel()[: len(HOUR)], from_hour(70 * 24 + hour, ratio), rtol=0.03)


def test_a_step_that_takes_a_day_is_followed_too():
    level = level_of(np.interp(HOUR, [70 * 24, 71 * 24], [1, 1.4]))
    np.testing.assert_allclose(level.found[75:], 1.4, rtol=0.03)


def test_a_small_jump_in_the_first_heat_is_no_step_but_a_large_one_is():
    unheated = SERIES.load / (1 + 0.015 * np.maximum(15 - SERIES.temperature, 0))
    heat = SERIES.assign(load=unheated, temperature=SERIES.temperature + from_hour(70 * 24 + 5, 20, 72 * 24))
    assert level_of(from_hour(70 * 24 + 5, 1.15, 72 * 24), table=heat) is None
    np.testing.assert_allclose(level_of(from_hour(70 * 24 + 5, 1.3), table=heat).found[71:], 1.3, rtol=0.04)


def test_a_jump_just_before_the_issue_time_is_neither_believed_nor_learned():
    level = level_of(from_hour(70 * 24 + 20, 0.6, 71 * 24 + 2))
    assert (level.found == 1).all()
    assert np.flatnonzero(np.isnan(level.of_load)).tolist() == list(range(70 * 24 + 20, 71 * 24))


def test_a_load_that_comes_back_has_exactly_its_old_level():
    level = level_of(from_hour(70 * 24, 0.6, 72 * 24 + 15))
    np.testing.assert_allclose(level.found[71:73], 0.6, rtol=0.03)
    assert (level.of_load.ravel()[72 * 24 + 15 :] == 1).all()
    assert not level.warnings


def test_a_load_that_comes_back_on_a_holiday_has_its_old_level_too():
    site = Site(**BERLIN.model_dump() | {"special_days": {"2021-08-19": "Fair"}})
    grid, features = prepare(SERIES.assign(load=SERIES.load * from_hour(70 * 24, 0.3, 73 * 24)), site)
    level = level_at(
        SeriesData(site, grid, features.weather), features.calendar, *grid.first_day + np.array([40, 80]), None
    )
    assert level.found[74] == 1


def test_a_large_step_soon_after_another_is_followed():
    level = level_of(from_hour(70 * 24, 1.3) * from_hour(73 * 24 + 5, 3))
    np.testing.assert_allclose(level.found[74:], 3.9, rtol=0.04)


def test_seasons_holidays_and_net_load_are_no_steps():
    assert level_of(1, table=make_series(days=380), last=375) is None
    assert level_of(from_hour(70 * 24, 1.5), table=SERIES.assign(load=SERIES.load - SERIES.load.quantile(0.2))) is None
    assert level_of(from_hour(70 * 24, 1.5), site=BERLIN.model_copy(update={"find_steps": False})) is None


@pytest.mark.parametrize("seed", range(4))
def test_no_later_load_changes_an_issue_s_level(seed):
    random = np.random.default_rng(seed)
    factor = np.prod([from_hour(hour, random.choice([0.6, 1.4])) for hour in random.integers(1600, 2000, 4)], axis=0)
    whole = level_of(factor, MORNING)
    for issue in range(68, 86, 2):
        known = issue * 24 - MORNING.gap_hours()
        early = level_of(factor * from_hour(known, 2.0), MORNING, last=issue + seed % 2)
        found, of_load = (early.found, early.of_load) if early else (np.ones(110), np.ones(known))
        np.testing.assert_array_equal(found[: issue + 1], whole.found[: issue + 1])
        np.testing.assert_array_equal(of_load.ravel()[:known], whole.of_load.ravel()[:known])
    assert whole.onsets


def test_a_declared_step_that_turns_out_otherwise_is_corrected():
    site = Site(**BERLIN.model_dump() | {"steps": {"2021-08-16": 1.5}})
    ahead = level_of(from_hour(70 * 24, 1.2), site=site)
    days = ahead.ahead(ahead.first_day + 69, 4, [1]).mean(axis=(1, 2))
    np.testing.assert_allclose(days, [1, 1.5, 1.2, 1.2], rtol=0.03)


@pytest.mark.parametrize("periods", [["2021-01-01", "2021-02-01"], [["2021-02-01", "2021-01-01"]]])
def test_periods_that_could_be_misread_are_refused(periods):
    with pytest.raises(ValueError, match=r"first and last day|is after"):
        Site(ignored_periods=periods)


def driven(factor, scales_with, schedule=DAY_AHEAD, memory=None, step=1, **issued):
    """The level of a load that a driver multiplies."""
    grid, features = prepare(SERIES.assign(load=SERIES.load * factor * step), schedule=schedule)
    readings = Readings(None, SERIES[["timestamp"]].assign(minutes=60, count=500 * factor, **issued))
    drivers = build_drivers(readings, grid.first_day, grid.days, BERLIN.timezone, schedule, 1, scales_with)
    if memory:
        drivers = replace(drivers, values=drivers.values * np.nan)
    data = SeriesData(BERLIN, grid, replace(features.weather, drivers=drivers))
    return level_at(data, features.calendar, grid.first_day + 40, grid.first_day + 105, memory)


def test_the_level_follows_the_driver_that_the_load_scales_with_and_outlasts_its_file():
    customers = 1.08 ** (HOUR // (30 * 24) - 1)
    level = driven(customers, "count")
    np.testing.assert_allclose(level.ahead(level.first_day + 60, 1, [1]), 1.08, rtol=1e-6)
    lost = driven(customers, "count", memory=remember(None, level, level.first_day + 95))
    np.testing.assert_allclose(lost.of_load[30:], level.of_load[30:], rtol=1e-6)


def test_a_count_that_comes_after_an_issue_does_not_move_it():
    level = driven(from_hour(70 * 24, 1.08), "count", MORNING, issued_at=SERIES.timestamp - pd.Timedelta(hours=12))
    np.testing.assert_allclose(level.ahead(level.first_day + 70, 1, [1]), 1)
    np.testing.assert_allclose(level.ahead(level.first_day + 71, 1, [0, 1]), 1.08, rtol=1e-6)


def test_a_jump_that_a_driver_explains_is_no_step():
    assert driven(from_hour(70 * 24, 1.3), scales_with=None) is None


@pytest.mark.parametrize(("size", "share_of_days"), [(0.08, 0.5), (0.3, 0.5), (0.3, 0.1)])
def test_a_step_is_found_and_measured_beside_a_plant_that_comes_and_goes(size, share_of_days):
    plant = 1 + size * (np.random.default_rng(0).random(110) < share_of_days).repeat(24)
    assert driven(plant, scales_with=None) is None
    level = driven(plant, scales_with=None, step=from_hour(70 * 24 + 5, 0.6))
    np.testing.assert_allclose(level.found[:106], np.where(np.arange(106) > 70, 0.6, 1), rtol=0.03)


def test_a_step_is_measured_on_the_weather_and_drivers_that_its_issue_knew():
    today, rows = 71, SERIES[["timestamp", "temperature"]].assign(minutes=60)
    plant = (np.random.default_rng(0).random(110) < 0.5).repeat(24)
    table = SERIES.assign(load=SERIES.load * (1 + 0.1 * plant) * from_hour(70 * 24, 0.6))
    # What really was comes only when the day is over.
    ahead, after = (rows.assign(plant=plant * 1.0, issued_at=rows.timestamp + pd.Timedelta(hours=h)) for h in (-48, 14))

    def found(warmer, more):
        known = pd.concat([ahead, after]).sort_values(["timestamp", "issued_at"], ignore_index=True)
        later = known.issued_at > SERIES.timestamp[today * 24 + MORNING.issue_hour]
        known = known.assign(temperature=known.temperature + warmer * later, plant=known.plant + more * later)
        grid, features = prepare(table, schedule=MORNING, weather=known.drop(columns="plant"), last_lead=1)
        plans = Readings(None, known.drop(columns="temperature"))
        drivers = build_drivers(plans, grid.first_day, grid.days, BERLIN.timezone, MORNING, 1)
        data = SeriesData(BERLIN, grid, replace(features.weather, drivers=drivers))
        return level_at(data, features.calendar, grid.first_day + 40, grid.first_day + 80, None).found

    unchanged = found(0, 0)
    assert unchanged[today + 1] == pytest.approx(0.6, rel=0.03)
    for changed in (found(-8, 0), found(0, 12)):
        np.testing.assert_array_equal(changed[: today + 2], unchanged[: today + 2])
        assert changed[today + 3] != unchanged[today + 3]


def test_load_after_an_issue_time_changes_no_forecast_while_a_step_is_being_measured():
    settings = validate_parameters(LIGHT | {"forecast": {"issue_hour": 10, "data_delay_hours": 2}})
    step, issue = from_hour(70 * 24 + 12, 1.4), 73

    def forecasts(factor):
        grid, features = prepare(SERIES.assign(load=SERIES.load * factor), schedule=MORNING)
        window = Window(*(grid.first_day + row for row in (66, 66, 76)))
        recipe = settings.recipe("load", features.weather.columns, daily_only=False)
        _, walked = train(recipe, SeriesData(BERLIN, grid, features.weather), window)
        return [outlook.forecasts.quantiles for outlook in (walked.hourly, walked.daily)]

    other_future = step * from_hour(issue * 24 - MORNING.gap_hours(), 0.7)
    for one, other in zip(forecasts(step), forecasts(other_future), strict=True):
        np.testing.assert_array_equal(one[: issue + 1 - 66], other[: issue + 1 - 66])
        assert (one[-1, -1] > 1.2 * other[-1, -1]).all()
