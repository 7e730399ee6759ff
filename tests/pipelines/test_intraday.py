"""The intraday job beside the others."""

import json

import numpy as np
import pandas as pd
from support.published import SERIES

from stlf_pipeline.datasets.lock import lock_workspace

TWO_PM = "2021-05-02 14:00"


def files_of_other_jobs(site):
    files = (file for file in (site.root / "data").rglob("*") if file.is_file())
    return {file: file.read_bytes() for file in files if "intraday" not in str(file.relative_to(site.root))}


def test_it_runs_while_the_workspace_is_locked_and_touches_nothing_of_the_others(site):
    site.write(SERIES, load_until=TWO_PM)
    site.set(forecast={"quantiles": [0.01]}, execution={"lock_wait_seconds": 0})
    before = files_of_other_jobs(site)
    with lock_workspace(site.root):
        site.run("intraday")
        site.run("intraday")
    assert files_of_other_jobs(site) == before

    live = site.table("intraday_forecast.csv")
    assert list(live) == [*site.table("forecast.csv"), "lead_minutes", "chance_peak_to_come", "q01"]
    assert set(live.issued_at) == {"2021-05-02T14:00:00+02:00"}
    assert live.lead_minutes.tolist() == list(range(60, 601, 60))
    archived = pd.read_parquet(site.root / "data/07_model_output/intraday_archive/load/intraday-2021-05-02.parquet")
    np.testing.assert_allclose(archived.forecast, live.forecast)
    assert json.loads((site.root / "data/08_reporting/intraday_summary.json").read_text())["outcome"] == "ok"

    # The stored model has walked the days of the default run's backtest, and this one starts as that did.
    first = site.table("backtest.parquet").timestamp.min().date()
    site.write(SERIES, load_until="2021-05-03")
    site.set(backtest={"start": first})
    site.run("intraday_backtest")
    tested = site.table("intraday_backtest.parquet")
    numbers = ["forecast", "q01", "q95", "chance_peak_to_come"]
    np.testing.assert_allclose(tested[tested.issued_at == live.issued_at[0]][numbers], live[numbers][:6], rtol=1e-5)
    scores = site.table("intraday_metrics.csv").set_index(["model", "lead_minutes"]).mae
    last = tested[tested.lead_minutes == 360].dropna()
    assert np.isclose(scores["intraday", 360], (last.forecast - last.actual).abs().mean())


def test_lost_weather_degrades_it_and_a_failure_leaves_the_daily_summary_alone(site):
    site.write(SERIES, load_until=TWO_PM)
    (site.root / "weather.csv").unlink()
    site.set(forecast={"strict": True})
    summary = site.summary
    site.run("intraday", exit_code=3)
    assert all("no_weather" in status for status in site.table("intraday_forecast.csv").status)
    site.run("intraday", "--params", "forecast.days=99", exit_code=1)
    assert site.summary == summary
