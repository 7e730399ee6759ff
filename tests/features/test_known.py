import numpy as np
import pandas as pd
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site

UTC = Site()
MORNING = Schedule(issue_hour=10, delay_hours=2, days=2)


def counting():
    """Each hour's load is its number."""
    table = make_series(days=70, site=UTC)
    return table.assign(load=np.arange(len(table), dtype=float))


def test_lags_end_where_the_known_load_does():
    _, features = prepare(counting(), UTC, MORNING)
    examples = known_at(features, features.first_day + 60).examples(1, np.array([60]))
    assert examples["recent"][0, -1] == 59 * 24 + 7
    assert examples["load"][0, 0].tolist() == [59 * 24 + hour if hour < 8 else 58 * 24 + hour for hour in range(24)]
    assert examples["load"][0, 6, 5] == 53 * 24 + 5
    assert np.isnan(examples["target"]).all()


def test_a_row_whose_inputs_are_not_known_yet_is_refused():
    _, features = prepare(counting(), UTC, MORNING)
    with pytest.raises(IndexError):
        known_at(features, features.first_day + 60).examples(1, np.array([61]))


def test_each_issue_sees_the_newest_weather_forecast_made_by_then():
    table = counting()
    # A forecast is made each day at 09:00 and at 11:00. It says how many days ahead it looks, and 0.5 more at 11:00.
    weather = pd.concat(
        table[["timestamp"]].assign(
            minutes=60,
            issued_at=table.timestamp.dt.floor("D") + pd.Timedelta(days=-ahead, hours=hour),
            temperature=ahead + (hour - 9) / 4 + 10 * (table.index < 7 * 24),  # a still one is disbelieved
        )
        for ahead in range(4)
        for hour in (9, 11)
    )
    _, features = prepare(table, UTC, MORNING, weather=weather.sort_values("timestamp"), last_lead=2)
    known = known_at(features, features.first_day + 60)
    assert known.temperature[57:, 12].tolist() == [0.5, 0.5, 0, 1, 2]
    assert known.examples(2, np.array([40, 61]))["temperature"][:, :4, 12].tolist() == [[2, 1, 0, 0.5]] * 2


def test_days_with_observations_alone_are_learned_from_but_not_forecast_with_them():
    table = counting()
    weather = table[["timestamp", "temperature"]].assign(minutes=60, issued_at=table.timestamp + pd.Timedelta(hours=1))
    _, features = prepare(table, UTC, MORNING, weather=weather, last_lead=2)
    examples = known_at(features, features.first_day + 60).examples(1, np.array([40, 60]))
    assert examples["has_weather"].tolist() == [True, False]
    np.testing.assert_allclose(examples["temperature"][0, 0], table.temperature[40 * 24 : 41 * 24], rtol=1e-5)


def test_a_day_beyond_the_weather_forecasts_reach_goes_on_from_the_days_before():
    table = counting()
    weather = table[["timestamp"]].assign(
        minutes=60, issued_at=table.timestamp.dt.floor("D") - pd.Timedelta(days=1), temperature=-8.0
    )
    _, features = prepare(table, UTC, MORNING, weather=weather, last_lead=2)
    known = known_at(features, features.first_day + 60)
    assert known.has_weather[60:].tolist() == [True, False]
    np.testing.assert_allclose(known.temperature[61], -8)
