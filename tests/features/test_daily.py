import numpy as np
import pandas as pd
import pytest
from support.daily import peaks_alone, prepare_daily
from support.synthetic import BERLIN, make_series

from stlf_pipeline.features.daily.known import ENERGY, MEAN, PEAK, daily_known_at, daily_known_from
from stlf_pipeline.series.schedule import Schedule


def local_days(table):
    return table.groupby(table.timestamp.dt.tz_convert(BERLIN.timezone).dt.date)


def test_the_peak_is_that_of_the_intervals_and_the_energy_counts_a_short_days_hours():
    table = make_series(days=90, minutes=15)
    _, features = prepare_daily(table)
    known, days = daily_known_at(features, features.first_day + 90), local_days(table).load
    np.testing.assert_allclose(known.actual[:, PEAK], days.max())
    np.testing.assert_allclose(known.actual[:, ENERGY], days.sum() / 4)
    np.testing.assert_allclose(np.nanmax(known.hourly_high, axis=1), days.max(), rtol=1e-6)
    np.testing.assert_array_equal(
        known.peak_hour, table.timestamp[days.idxmax()].dt.tz_convert(BERLIN.timezone).dt.hour
    )


@pytest.mark.parametrize("schedule", [Schedule(), Schedule(10, 0), Schedule(24, 24), Schedule(10, 11)])
def test_no_issue_sees_load_that_has_not_arrived_even_across_a_clock_change(schedule):
    table = make_series(days=90)
    table.loc[1900:1960, "load"] = np.nan
    _, features = prepare_daily(table, schedule)
    for issue in features.first_day + np.arange(82, 87):
        later = table.timestamp >= schedule.known_until([issue], BERLIN.timezone)[0]
        changed = prepare_daily(table.assign(load=table.load.where(~later, 9999)), schedule)[1]
        for name in ("values", "actual", "hourly_high", "peak_hour"):
            seen, expected = (getattr(daily_known_at(each, issue), name) for each in (changed, features))
            np.testing.assert_array_equal(seen, expected)


def test_past_the_end_of_the_weather_the_normals_follow_the_season():
    table = make_series("2019-01-07", days=840)  # ends in April, when each week is warmer
    weather = table[["timestamp", "temperature"]].assign(minutes=60)[: 802 * 24]
    _, features = prepare_daily(table, days=31, weather=weather)
    known = daily_known_at(features, features.first_day + 800)
    assert known.normal_weather.tolist() == [False] * 2 + [True] * 29
    true_normal = 10 - 9 * np.cos(2 * np.pi * features.calendar.day_of_year[815:831] / 365)
    np.testing.assert_allclose(known.temperature[815:, MEAN], true_normal, atol=1.2)


def test_an_issue_gets_the_weather_forecast_of_its_own_time():
    table = make_series(days=70)
    weather = table[["timestamp", "temperature"]].assign(minutes=60)
    # A thermometer that had never moved would be disbelieved when it did, so the first week has other weather.
    has_moved = np.where(weather.index < 7 * 24, 20.0, 5.0)
    early = weather.assign(temperature=30.0, issued_at=weather.timestamp - pd.Timedelta(days=3))
    late = weather.assign(temperature=has_moved, issued_at=weather.timestamp - pd.Timedelta(days=1))
    _, features = prepare_daily(table, days=5, weather=pd.concat([early, late], ignore_index=True), last_lead=5)
    known = daily_known_at(features, features.first_day + 60)
    assert known.temperature[59:63, MEAN].tolist() == [5, 5, pytest.approx(30, abs=1.1), 30]
    assert known.normal_weather.tolist() == [False, False, False, True, True]


def test_a_file_of_peaks_alone_has_no_energy_and_no_missing_weather():
    features = peaks_alone(make_series(days=40), days=3)
    known = daily_known_at(features, features.first_day + 40)
    assert np.isnan(known.actual[:, ENERGY]).all()
    assert np.isfinite(known.values).all()
    assert not known.normal_weather.any()


def test_each_issue_gets_its_own_hourly_forecast_from_lead_day_one_on():
    _, features = prepare_daily(make_series(days=70), Schedule(issue_hour=10, days=2), days=3)
    hourly = np.arange(6.0).reshape(2, 3, 1).repeat(24, axis=-1)
    first = features.first_day + 60
    seen = [known.hourly[:, 0] for known in daily_known_from(features, first, first + 1, hourly)]
    np.testing.assert_array_equal(seen, [[1, 2, np.nan], [4, 5, np.nan]])
