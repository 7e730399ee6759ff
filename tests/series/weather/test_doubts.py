"""Weather that is partly missing, coarse, in another unit or far out, against the weather that it was made from."""

import numpy as np
import pandas as pd
import pytest

from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import Doubt, build_weather
from stlf_pipeline.series.weather.doubts import coverage_warning, doubt_warnings

DAYS, FIRST_DAY = 60, 19_000
TIMES = pd.date_range(pd.Timestamp(FIRST_DAY, unit="D", tz="UTC"), periods=24 * DAYS, freq="h")
HOUR, TOMORROW = TIMES.hour.to_numpy(), np.arange(24 * DAYS) >= 24 * (DAYS - 1)
RANDOM = np.random.default_rng(0)
AIR = 8 + np.interp(np.arange(24 * DAYS) / 48, np.arange(DAYS), RANDOM.normal(0, 3, DAYS))
AIR += 5 * np.sin((HOUR - 9) * np.pi / 12)
SUN = 600 * RANDOM.uniform(0.1, 1, DAYS).repeat(24) * np.sin(np.pi * np.clip(HOUR - 7, 0, 10) / 10).round(6)


def table(**columns):
    return pd.DataFrame({"timestamp": TIMES, "minutes": 60, "temperature": AIR} | columns)


def as_forecasts(rows):
    """Observations of the days before tomorrow, and every day as issued at noon of the day before."""
    observed = rows[~TOMORROW].assign(issued_at=rows.timestamp + pd.Timedelta(hours=1))
    issued = rows.assign(issued_at=rows.timestamp.dt.floor("D") - pd.Timedelta(hours=12))
    return pd.concat([observed, issued]).sort_values(["timestamp", "issued_at"], ignore_index=True)


def grid(rows):
    readings = Readings(None, rows, temperature_columns=[name for name in rows if "temperature" in name])
    return build_weather(clean_weather(readings, "UTC"), FIRST_DAY, DAYS + 3, "UTC", Schedule(), 1)


def tomorrow(weather, column="temperature"):
    place = weather.columns.index(column)
    return weather.values[-1, DAYS - 1, :, place], weather.doubts[-1, DAYS - 1, place]


def warnings(weather):
    return " ".join(doubt_warnings(weather, FIRST_DAY + DAYS - 1, np.array([1])))


@pytest.fixture(params=[lambda rows: rows, as_forecasts], ids=["observed", "issued"])
def feed(request):
    return lambda **columns: grid(request.param(table(**columns)))


def test_sound_weather_is_kept_as_it_is_and_raises_no_doubt(feed):
    weather = feed(radiation=SUN)
    np.testing.assert_allclose(weather.values[-1, :DAYS].reshape(-1, 2), np.column_stack([AIR, SUN]), atol=1e-4)
    assert not warnings(weather)
    assert weather.doubts.max() <= Doubt.RECORD


@pytest.mark.parametrize("warmer", [-8, 0, 18])
@pytest.mark.parametrize("unit", [lambda x: 1.8 * x + 32, lambda x: x + 273.15], ids=["F", "K"])
def test_another_unit_from_tomorrow_is_converted(feed, unit, warmer):
    weather = feed(temperature=np.where(TOMORROW, unit(AIR + warmer), AIR + warmer))
    values, doubt = tomorrow(weather)
    np.testing.assert_allclose(values, AIR[TOMORROW] + warmer, atol=1e-4)
    assert doubt == Doubt.CONVERTED
    assert "another unit" in warnings(weather)


def test_celsius_in_a_file_of_fahrenheit_is_converted_back_until_it_ends():
    slip = (np.arange(24 * DAYS) // 24 >= 40) & (np.arange(24 * DAYS) // 24 < 45)
    weather = grid(table(temperature=np.where(slip, (AIR - 32) / 1.8, AIR)))
    np.testing.assert_allclose(weather.values[0, :DAYS, :, 0].ravel(), AIR, atol=1e-4)
    assert np.flatnonzero(weather.doubts[0, :, 0] == Doubt.CONVERTED).tolist() == [40, 41, 42, 43, 44]


@pytest.mark.parametrize("change", [-28, 16, 26])
def test_a_real_extreme_is_followed_with_a_warning(feed, change):
    real = AIR + change * np.clip((np.arange(24 * DAYS) - 24 * (DAYS - 1)) / 6, 0, 1)
    weather = feed(temperature=real)
    np.testing.assert_allclose(tomorrow(weather)[0], real[TOMORROW], atol=1e-4)
    assert "beyond all that the history holds" in warnings(weather)


@pytest.mark.parametrize(("column", "level"), [("wind_speed", 2), ("radiation", 0), ("temperature", 20)])
def test_a_column_that_hardly_varied_stays_where_it_was(feed, column, level):
    noise = np.random.default_rng(1).normal(0, 0.005, len(AIR))
    values, doubt = tomorrow(feed(**{column: level + np.where(TOMORROW, 6, noise)}), column)
    np.testing.assert_allclose(values, level, atol=0.03)
    assert doubt == Doubt.UNHEARD_OF


def test_a_missing_station_does_not_move_the_mean(feed):
    hill = AIR - 9 + np.cos(HOUR)
    weather = feed(temperature_hill=np.where(TOMORROW, np.nan, hill))
    np.testing.assert_allclose(tomorrow(weather)[0], ((AIR + hill) / 2)[TOMORROW], atol=0.01)
    np.testing.assert_allclose(tomorrow(weather, "temperature_hill")[0], hill[TOMORROW], atol=0.01)
    assert "temperature_hill is missing" in warnings(weather)


def test_a_missing_column_follows_the_temperature_as_it_used_to(feed):
    values, doubt = tomorrow(feed(dew_point=np.where(TOMORROW, np.nan, 0.7 * AIR - 3)), "dew_point")
    np.testing.assert_allclose(values, 0.7 * AIR[TOMORROW] - 3, atol=0.4)
    assert doubt == Doubt.MISSING


def test_a_column_that_was_never_there_is_not_missed(feed):
    assert not warnings(feed(humidity=np.where(np.arange(len(AIR)) < 24, 50, np.nan)))


def test_a_coarser_step_is_interpolated_along_the_usual_course():
    rows = table(radiation=SUN, minutes=np.where(TOMORROW, 360, 60))
    weather = grid(rows[~TOMORROW | (HOUR % 6 == 0)])
    np.testing.assert_allclose(tomorrow(weather)[0], AIR[TOMORROW], atol=0.7)
    np.testing.assert_allclose(tomorrow(weather, "radiation")[0], SUN[TOMORROW], atol=1)
    assert "longer step" in warnings(weather)


def test_a_daily_mean_after_hourly_readings_gets_the_usual_course():
    rows = table(temperature=np.where(TOMORROW, AIR[TOMORROW].mean(), AIR), minutes=np.where(TOMORROW, 1440, 60))
    values, doubt = tomorrow(grid(rows[~TOMORROW | (HOUR == 0)]))
    assert np.abs(values - AIR[TOMORROW]).mean() < 1
    assert doubt == Doubt.COARSE


@pytest.mark.parametrize("earlier_days", [0, 3])
def test_a_station_that_is_new_or_long_gone_does_not_move_the_mean(feed, earlier_days):
    hill = np.where(TOMORROW, AIR - 9, np.where(np.arange(len(AIR)) < 24 * earlier_days, AIR + 4, np.nan))
    np.testing.assert_allclose(
        tomorrow(feed(temperature_hill=hill))[0], AIR[TOMORROW] + 2 * bool(earlier_days), atol=0.01
    )


def test_a_stuck_station_that_wakes_does_not_move_the_mean(feed):
    hill = np.where(TOMORROW, AIR - 9, np.random.default_rng(1).normal(20, 0.005, len(AIR)))
    np.testing.assert_allclose(tomorrow(feed(temperature_hill=hill))[0], (AIR[TOMORROW] + 20) / 2, atol=0.02)


def test_a_day_of_no_radiation_is_missing_except_in_the_polar_night(feed):
    assert tomorrow(feed(radiation=SUN * ~TOMORROW), "radiation")[1] == Doubt.MISSING
    assert not warnings(feed(radiation=SUN * np.clip(1 - np.arange(len(SUN)) / 1200, 0, 1) ** 2))


def test_weather_that_covers_little_of_the_history_is_named():
    def warning(rows):
        return coverage_warning(grid(rows), Readings(None, rows), np.arange(DAYS + 3) < DAYS - 1)

    assert "the weather covers only 2 of the load's 59 days" in warning(table()[-72:])
    assert "radiation covers only 2" in warning(table(radiation=np.where(TIMES[-72] > TIMES, np.nan, SUN)))
    assert not warning(table(radiation=SUN))
