"""Ordinary mishaps, through the real commands."""

import numpy as np
import pandas as pd
import pytest
from support.published import SERIES
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace


def test_a_short_gap_before_the_issue_time_is_a_gap_and_is_learned_once_it_is_filled(site, tmp_path):
    whole = site.copy(tmp_path / "whole")
    site.write(SERIES, load_until="2021-05-03 22:00")
    site.run("forecast")
    curve = site.table("forecast.csv")
    assert (curve.timestamp[0][:10], set(curve.status)) == ("2021-05-04", {"ok"})
    assert "last 2 h" in site.summary["warnings"][0]
    for one in (site, whole):
        one.write(SERIES, load_until="2021-05-05")
        one.run("forecast")
    pd.testing.assert_frame_equal(site.table("forecast.csv"), whole.table("forecast.csv"))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_load_that_never_changed_sign_is_not_forecast_to(tmp_path, sign):
    table = make_series(days=60, minutes=30)
    charging = np.random.default_rng(0).random(60).repeat(48) < 0.3
    table["load"] = sign * 11.0 * (charging & table.timestamp.dt.hour.between(18, 21))
    site = Workspace.make(tmp_path, table, forecast={"quantiles": [0.001, 0.999]}, **LIGHT)
    site.run()
    for name in ("forecast.csv", "daily_forecast.csv", "backtest.parquet", "daily_backtest.parquet"):
        values = sign * site.table(name).filter(regex=r"q\d+$")
        assert values.min(axis=None) == 0, name
        assert values.max(axis=None) > 1, name
