"""With weather that says when it was issued, no model sees a forecast or an observation before that time."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.quick import QUICK
from support.quick_daily import QUICK_DAILY
from support.synthetic import BERLIN, issues, make_series, prepare

from stlf_pipeline.features.daily.known import build_daily_features, daily_known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS, daily_model, hourly_model
from stlf_pipeline.series.drivers import build_drivers
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.schedule import Schedule

MORNING = Schedule(issue_hour=10, delay_hours=3, days=2)
FIT_DAY, UNCHANGED, DAYS_WALKED = 78, 3, 5
HOURLY = [name for name in HOURLY_MODELS if name not in ("naive", "arma", "holt_winters")]
DAILY = [name for name in DAILY_MODELS if name not in ("naive", "hourly_curve")]


@cache
def inputs(later_warmer_by):
    """Observations, and from the fifth week on forecasts too, which do not reach the second lead day."""
    table = make_series(days=90)
    observed = table[["timestamp", "temperature"]].assign(minutes=60, radiation=np.arange(len(table)) % 17)
    ahead = [observed[24 * 28 :].assign(temperature=table.temperature + miss) for miss in (1, -1)]
    midnight = table.timestamp.dt.floor("D")
    times = table.timestamp + pd.Timedelta(hours=1), midnight + pd.Timedelta(hours=5), midnight - pd.Timedelta(hours=19)
    weather = pd.concat(rows.assign(issued_at=at) for rows, at in zip([observed, *ahead], times, strict=True))
    last_unchanged = table.timestamp[24 * (FIT_DAY + UNCHANGED - 2) + MORNING.issue_hour]
    weather.loc[weather.issued_at > last_unchanged, ["temperature", "radiation"]] += later_warmer_by
    grid, features = prepare(table, BERLIN, MORNING, weather=weather.sort_values("timestamp"), last_lead=2)
    return features, build_daily_features(grid, features.weather, features.calendar, MORNING, days=2)


def forecasts(model, settings, issues, features):
    first = features.first_day + FIT_DAY
    known = list(issues(features, first, first + DAYS_WALKED - 1))
    _, made = walk(model, settings, fit_model(model, known[0], settings), known)
    assert made.failures == []
    return made.values


def assert_only_later_issues_change(before, after):
    np.testing.assert_array_equal(after[:UNCHANGED], before[:UNCHANGED])
    assert not np.array_equal(after[UNCHANGED], before[UNCHANGED])


@pytest.mark.parametrize("name", HOURLY)
def test_later_weather_changes_no_earlier_hourly_forecast(name):
    model = hourly_model(name)
    runs = [forecasts(model, model.settings(**QUICK[name]), issues, inputs(change)[0]) for change in (0, 5)]
    assert_only_later_issues_change(*runs)


@pytest.mark.parametrize("name", DAILY)
def test_later_weather_changes_no_earlier_daily_forecast(name):
    model = daily_model(name)
    settings = model.settings(**QUICK_DAILY[name])
    assert_only_later_issues_change(*(forecasts(model, settings, daily_known_from, inputs(by)[1]) for by in (0, 5)))


@pytest.mark.parametrize("name", ["adaptive_linear", "adaptive_net"])
def test_later_drivers_change_no_earlier_forecast(name):
    """A plan comes too late for lead day 2, is revised too late for lead day 1, and is put right afterwards."""
    model, (features, _), times, runs = hourly_model(name), inputs(0), make_series(days=90).timestamp, []
    midnight, hour = times.dt.floor("D"), pd.Timedelta(hours=1)
    issued = midnight - 19 * hour, midnight - 12 * hour, times + 6 * hour
    plans = pd.concat(pd.DataFrame({"timestamp": times, "minutes": 60, "issued_at": at}) for at in issued)
    later = plans.issued_at > times[24 * (FIT_DAY + UNCHANGED - 2) + MORNING.issue_hour]
    for change in (0, 5):
        plans["plan"] = np.random.default_rng(0).random(len(plans)) + change * later
        readings = Readings(None, plans.sort_values("timestamp"))
        drivers = build_drivers(readings, features.first_day, len(features.load), BERLIN.timezone, MORNING, 2)
        driven = replace(features, weather=replace(features.weather, drivers=drivers))
        runs.append(forecasts(model, model.settings(**QUICK[name]), issues, driven))
    assert_only_later_issues_change(*runs)
