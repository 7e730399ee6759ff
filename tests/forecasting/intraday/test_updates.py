"""Intraday updates, on a load with lasting surprises and weather forecasts that are wrong by the day."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.synthetic import BERLIN, make_series
from support.workspace import LIGHT

from stlf_pipeline.forecasting.intraday.backtest import hourly_updates
from stlf_pipeline.forecasting.intraday.day_ahead import from_backtest, from_bundle
from stlf_pipeline.forecasting.intraday.live import choose_moment, live_update
from stlf_pipeline.forecasting.loops import train
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.parameters import validate_parameters
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.grid import build_grid
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import build_weather

ZONE, HOUR = BERLIN.timezone, pd.Timedelta(hours=1)
LONG_AFTER = pd.Timestamp("2040-01-01", tz="UTC")
NUMBERS = ["lead_minutes", "forecast", "q01", "q05", "q95", "q99", "chance_peak_to_come"]


@dataclass(frozen=True)
class World:
    """Its models have learned all before the day `date`."""

    date: str
    minutes: int = 60
    issue_hour: int = 24
    delay: int = 0
    trend: int = 1  # readings for which a surprise keeps its direction

    @property
    def day(self):
        return day_number(pd.Timestamp(self.date).date())

    @property
    def parameters(self):
        schedule = {"issue_hour": self.issue_hour, "data_delay_hours": self.delay}
        return validate_parameters({"models": LIGHT["models"], "peak": {"models": []}, "forecast": schedule})

    def at(self, time):
        return pd.Timestamp(f"{self.date} {time}", tz=ZONE)

    def data(self, load, weather):
        schedule = self.parameters.schedule
        grid = build_grid(Readings("load", load), ZONE, schedule)
        gridded = build_weather(as_weather(weather), grid.first_day, grid.days, ZONE, schedule, 1)
        return SeriesData(BERLIN, grid, gridded)

    def backtest(self, load, weather, days=1):
        data, (_, bundle) = self.data(load, weather), trained(self)
        _, whole = train(bundle.recipe, data, Window(self.day - 45, self.day, self.day + 1))
        day_ahead = from_backtest(whole.hourly, bundle.day_types.rest_days)
        window = Window(self.day - 45, self.day + 1 - days, self.day)
        return hourly_updates(day_ahead, Readings("load", load), data.grid, as_weather(weather), window)

    def live(self, load, weather, until, now=LONG_AFTER, by_the_clock=False):
        load = load[load.timestamp < until]
        data, readings = self.data(load, weather), Readings("load", load)
        moment = choose_moment(readings, data.grid, now, by_the_clock)
        return live_update(
            from_bundle(trained(self)[1], data, moment.issue), moment, readings, data.grid, as_weather(weather)
        )


def as_weather(table):
    return Readings(None, table, temperature_columns=["temperature"])


@cache
def trained(world):
    random = np.random.default_rng(1)
    table = make_series(pd.Timestamp(world.date) - pd.Timedelta(days=90), 94, minutes=world.minutes, noise=0.003)
    surprise = pd.Series(random.normal(0, 0.15, len(table))).ewm(halflife=480 / world.minutes).mean()
    surprise = surprise.rolling(world.trend, min_periods=1).mean()
    load = table.assign(load=table.load * (1 + surprise), minutes=world.minutes).drop(columns="temperature")
    came = table[table.timestamp.dt.minute == 0].drop(columns="load").assign(minutes=60)
    days = came.timestamp.dt.floor("D")
    foretold = came.temperature + random.normal(0, 1, 100)[(days - days.min()).dt.days]
    rows = [came.assign(issued_at=came.timestamp + HOUR), came.assign(temperature=foretold, issued_at=days - 48 * HOUR)]
    weather = pd.concat(rows).sort_values(["timestamp", "issued_at"], ignore_index=True)
    data = world.data(load, weather)
    recipe = world.parameters.recipe("load", data.weather.columns, False)
    return (load, weather), train(recipe, data, Window(world.day - 45, world.day - 1, world.day - 1))[0]


@cache
def backtested(world, days=1):
    return world.backtest(*trained(world)[0], days)


SHORT_DAY, LONG_DAY = World("2021-03-28"), World("2021-10-31", minutes=30, issue_hour=10, delay=1)


@pytest.mark.parametrize(("world", "hours"), [(SHORT_DAY, 23), (LONG_DAY, 25)])
def test_a_live_update_equals_its_backtest_and_no_update_sees_later_readings(world, hours):
    (load, weather), rows = trained(world)[0], backtested(world)
    times = rows.issued_at.unique()
    assert len(times) == hours
    assert (
        rows.timestamp + pd.Timedelta(minutes=world.minutes) - rows.issued_at
        == pd.to_timedelta(rows.lead_minutes, "min")
    ).all()
    for time in times[[2, 3, 14, -1]]:
        live = world.live(load, weather[weather.issued_at <= time], time - world.delay * HOUR).curve
        assert live.timestamp.iloc[0] == time - world.delay * HOUR
        assert live.lead_minutes.max() >= 360
        own = rows[rows.issued_at == time]
        np.testing.assert_allclose(live.set_index("timestamp").loc[own.timestamp, NUMBERS], own[NUMBERS], rtol=1e-5)

    random, cut = np.random.default_rng(2), times[3]
    later = load.load.mask(load.timestamp >= cut - world.delay * HOUR, random.permutation(load.load))
    warmer = weather.temperature.mask(weather.issued_at > cut, weather.temperature + 9)
    scrambled = world.backtest(load.assign(load=later), weather.assign(temperature=warmer))
    before = rows.issued_at <= cut
    pd.testing.assert_frame_equal(scrambled.loc[before, NUMBERS], rows.loc[before, NUMBERS])
    assert not np.allclose(scrambled.forecast[~before], rows.forecast[~before])


def test_updates_beat_the_day_ahead_forecast_and_their_bands_and_chances_hold():
    rows = backtested(SHORT_DAY, days=21).dropna(subset="actual")
    near = rows[rows.lead_minutes == 60]
    error = near[["forecast", "day_ahead", "last_reading"]].sub(near.actual, axis=0).abs().mean()
    assert error.forecast < 0.6 * min(error.day_ahead, error.last_reading)
    assert 0.84 < rows.actual.between(rows.q05, rows.q95).mean() < 0.96

    days, chance = near.timestamp.dt.tz_convert(ZONE).dt.date, near.chance_peak_to_come
    came_later = near.timestamp <= near.timestamp[near.actual.groupby(days).transform("idxmax")].to_numpy()
    assert came_later[chance < 0.1].mean() < 0.1 < came_later[chance.between(0.1, 0.9)].mean() < 0.9
    assert came_later[chance > 0.9].mean() > 0.9


@pytest.mark.parametrize("share", [0.6, 1.3])
def test_one_bad_last_reading_is_passed_over_and_named(share):
    (load, weather), until = trained(SHORT_DAY)[0], SHORT_DAY.at("14:00")
    bad = load.assign(load=load.load.mask(load.timestamp == until - HOUR, load.load * share))
    update, earlier = SHORT_DAY.live(bad, weather, until), SHORT_DAY.live(load, weather, until - HOUR)
    assert update.issued_at == until
    np.testing.assert_allclose(update.curve.forecast, earlier.curve.forecast[1:], rtol=0.005)
    assert "rests on the reading of 2021-03-28 12:00" in update.warnings[0]
    assert update.so_far.actual.max() == earlier.so_far.actual.max()


def test_a_real_jump_is_followed_from_its_second_reading_and_not_taken_for_a_trend():
    world = World("2021-06-16", trend=4)
    (load, weather), until = trained(world)[0], world.at("14:00")
    shed = load.assign(load=load.load.mask(load.timestamp >= until - 2 * HOUR, load.load * 0.8))
    update = world.live(shed, weather, until).curve
    assert update.forecast[0] == pytest.approx(shed.load[shed.timestamp == until].item(), rel=0.03)


def test_a_reading_whose_interval_is_not_over_is_left_out():
    (load, weather), until = trained(SHORT_DAY)[0], SHORT_DAY.at("14:00")
    assert SHORT_DAY.live(load, weather, until, now=SHORT_DAY.at("13:50")).issued_at == SHORT_DAY.at("13:00")


@pytest.mark.parametrize("hours_late", [3, 9, 60])
def test_by_the_clock_late_load_is_stale_and_the_bands_are_wider(hours_late):
    (load, weather), until = trained(SHORT_DAY)[0], SHORT_DAY.at("11:00")
    now = until + hours_late * HOUR
    late = SHORT_DAY.live(load, weather, until, now + HOUR / 4, by_the_clock=True).curve
    on_time = SHORT_DAY.live(load, weather, now, now + HOUR / 4, by_the_clock=True).curve
    assert (set(late.status), set(on_time.status)) == ({"stale_load"}, {"ok"})
    pd.testing.assert_series_equal(late.timestamp, on_time.timestamp)
    assert late.timestamp[0] == now
    assert late[NUMBERS].notna().all(axis=None)
    assert (late.q95 - late.q05)[0] > 1.3 * (on_time.q95 - on_time.q05)[0]


def test_a_colder_weather_forecast_raises_the_hours_ahead():
    (load, weather), until = trained(SHORT_DAY)[0], SHORT_DAY.at("09:00")
    newest = weather[(weather.timestamp >= until) & (weather.issued_at < until)]
    colder = newest.assign(temperature=newest.temperature - 4, issued_at=until.tz_convert("UTC") - HOUR / 2)
    before, after = (SHORT_DAY.live(load, table, until).curve for table in (weather, pd.concat([weather, colder])))
    # The made-up load gains 1.5% for each degree.
    assert 0.025 < (after.forecast / before.forecast - 1)[3:].mean() < 0.08


def test_hours_past_the_horizon_without_weather_say_so():
    (load, weather), until = trained(SHORT_DAY)[0], SHORT_DAY.at("22:00")
    curve = SHORT_DAY.live(load, weather[weather.timestamp < until + 2 * HOUR], until).curve
    assert curve.status.tolist() == ["ok"] * 2 + ["no_weather"] * 4
