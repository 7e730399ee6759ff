"""Steps and ignored periods, through the daily job."""

import numpy as np
import pandas as pd
from support.published import SERIES


def scaled(ratio, first, until="2030"):
    times = (pd.Timestamp(time, tz="Europe/Berlin") for time in (first, until))
    return SERIES.assign(load=SERIES.load * np.where(SERIES.timestamp.between(*times, inclusive="left"), ratio, 1))


def issue(site, table, day, pipeline="forecast"):
    site.write(table, load_until=day)
    site.run(pipeline)
    daily = site.table("daily_forecast.csv")[["peak", "energy_q95"]]
    return np.concatenate([site.table("forecast.csv")[["forecast", "q05", "q95"]].to_numpy().ravel(), daily.iloc[0]])


def test_the_daily_job_carries_on_through_a_step_also_when_its_history_is_trimmed(site, tmp_path):
    unchanged, away, table = site.copy(tmp_path / "unchanged"), site.copy(tmp_path / "away"), scaled(0.6, "2021-05-04")
    for day in ("2021-05-05", "2021-05-07"):
        stepped = issue(site, table, day)
        np.testing.assert_allclose(stepped, 0.6 * issue(unchanged, SERIES, day), rtol=0.05)
        assert "the load stepped to 0.6" in " ".join(site.summary["warnings"])
    np.testing.assert_allclose(issue(away, table, "2021-05-07"), stepped, rtol=1e-6)
    trimmed = issue(site, table[table.timestamp >= "2021-04-01"], "2021-05-08")
    np.testing.assert_allclose(trimmed, 0.6 * issue(unchanged, SERIES, "2021-05-08"), rtol=0.03)


def test_a_step_that_is_declared_ahead_is_forecast_and_needs_no_retraining(site, tmp_path):
    unchanged, table = site.copy(tmp_path / "unchanged"), scaled(1.5, "2021-05-04 18:00")
    site.set(site={"steps": {"2021-05-04 18:00": 1.5}})
    ratio = issue(site, table, "2021-05-04") / issue(unchanged, SERIES, "2021-05-04")
    np.testing.assert_allclose(ratio[:72], np.repeat([1, 1.5], [54, 18]), rtol=1e-5)
    np.testing.assert_allclose(
        issue(site, table, "2021-05-05"), 1.5 * issue(unchanged, SERIES, "2021-05-05"), rtol=1e-4
    )
    assert set(site.table("forecast.csv").status) == {"ok"}


def test_an_ignored_period_teaches_nothing(site, tmp_path):
    site.set(site={"ignored_periods": [["2021-04-12", "2021-04-18"]]})
    other = site.copy(tmp_path / "other")
    issue(site, SERIES, "2021-05-02")
    assert "the model has learned from 2021-04-12 to 2021-04-18" in " ".join(site.summary["warnings"])
    outage = issue(other, scaled(0.8, "2021-04-12", "2021-04-19"), "2021-05-02", "retrain,forecast")
    np.testing.assert_array_equal(outage, issue(site, SERIES, "2021-05-02", "retrain,forecast"))
    assert site.summary["warnings"] == []
