"""Other kinds of input, and bad input, through the whole pipeline."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from support.published import SERIES
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

import stlf_pipeline
from stlf_pipeline.cli import stlf

SHORT = make_series(days=57)


def overall(site, score="mae"):
    return site.table("metrics.csv").query("by == 'all'").set_index("model")[score]


def test_eight_weeks_of_quarter_hours_of_net_load_a_week_ahead(tmp_path):
    table = make_series(days=63, minutes=15)
    table["load"] -= 1200
    site = Workspace.make(tmp_path, table, **LIGHT, forecast={"days": 7})
    site.write(table, load_until="2021-03-01")
    site.set(peak={"days": 10, "limit": 1e6})
    site.run()
    curve, daily = site.table("forecast.csv"), site.table("daily_forecast.csv")
    assert (len(curve), set(curve.status)) == (7 * 96, {"ok"})
    assert daily.status.tolist() == ["ok"] * 7 + ["no_weather"] * 3
    assert daily.chance_above_limit.max() < 1e-6
    np.testing.assert_allclose(site.table("peak_hours.csv").groupby("date").probability.sum(), 1)
    assert overall(site)["ensemble"] < overall(site)["naive"]
    naive = site.table("backtest.parquet").query("model == 'naive'")
    week_ago = table.set_index("timestamp").load[naive.timestamp.dt.tz_convert("UTC") - pd.Timedelta(days=7)]
    np.testing.assert_allclose(naive.forecast, week_ago, atol=1e-3)


def test_a_site_without_weather_is_ok(tmp_path):
    site = Workspace.make(tmp_path, SHORT.drop(columns="temperature"), **LIGHT)
    site.run()
    assert set(site.table("forecast.csv").status) == {"ok"}
    assert set(site.table("metrics.csv").weather) == {"none"}


def test_a_file_of_daily_peaks(tmp_path):
    days = SERIES.groupby(SERIES.timestamp.dt.tz_convert("Europe/Berlin").dt.date).load.max().reset_index()
    site = Workspace.make(tmp_path, days, peak={"models": ["naive", "hourly_curve"], "days": 3})
    site.run()
    daily = site.table("daily_forecast.csv")
    np.testing.assert_allclose(daily.peak, days.load[-7:-4])
    assert daily.energy.isna().all()
    assert site.table("forecast.csv").empty


def test_daily_values_are_scored_and_watched_for_drift(tmp_path):
    days = SERIES.groupby(SERIES.timestamp.dt.tz_convert("Europe/Berlin").dt.date).load.max().reset_index()
    days.loc[len(days) - 5 :, "load"] *= 1.3
    site = Workspace.make(tmp_path, days[:-6], peak={"models": ["naive"]}, site={"find_steps": False})
    site.run()
    drifting = []
    for end in range(len(days) - 5, len(days) + 1):
        site.write(days[:end])
        drifting.append("the error is drifting" in site.run("forecast"))
    assert (drifting[0], drifting[-1]) == (False, True)
    scores = site.table("live_scores.csv")
    assert set(scores.target) == {"peak"}
    np.testing.assert_allclose(scores.bias, -days.load.diff(7)[-6:], rtol=1e-6)


def test_faulty_readings_are_masked_listed_and_never_scored(tmp_path):
    table = SHORT.copy()
    table.loc[[1200, 1230], "load"] = [90_000, 0]
    table = pd.concat([table.drop(index=[1250, 1251]), table.loc[[1270]].assign(load=5)])
    site = Workspace.make(tmp_path, table.drop(columns="temperature"), **LIGHT)
    assert "spike" in site.run("backtest")
    rows = site.table("backtest.parquet").query("model == 'ensemble'")
    assert rows.timestamp[rows.actual.isna()].tolist() == SHORT.timestamp[[1200, 1230, 1250, 1251, 1270]].tolist()
    assert site.table("data_quality.csv").query("source == 'load'").readings.sum() >= 5
    assert overall(site, "count")["ensemble"] == len(rows) - 5


def test_weather_issued_after_the_issue_time_changes_no_forecast(tmp_path):
    issued_at = pd.Timestamp("2021-02-20", tz="Europe/Berlin")
    weather = pd.concat(
        SHORT[["timestamp", "temperature"]].assign(issued_at=SHORT.timestamp - pd.Timedelta(hours=hours))
        for hours in (-1, 6, 30)
    )
    site, results = Workspace.make(tmp_path, SHORT, **LIGHT), []
    for change in (0, 8):
        temperature = weather.temperature + change * (weather.issued_at > issued_at)
        weather.assign(temperature=temperature).to_csv(tmp_path / "weather.csv", index=False)
        assert "flatters" not in site.run("backtest,peak")
        results.append(pd.concat([site.table("backtest.parquet"), site.table("daily_backtest.parquet")]))
    early, late = ([one[(one.issued_at > issued_at) == side] for one in results] for side in (False, True))
    pd.testing.assert_frame_equal(*early, check_exact=True)
    assert not late[0].equals(late[1])


def test_an_existing_forecast_is_scored_and_joins_only_when_asked(tmp_path):
    table = SHORT.drop(columns="temperature").assign(plan=SHORT.load + 1)
    site = Workspace.make(tmp_path, SHORT[["timestamp", "load"]], **LIGHT, load={"forecast_column": "plan"})
    site.write(table)
    site.run("backtest")
    apart = overall(site)
    assert apart["existing"] == pytest.approx(1)
    assert "existing" not in set(site.table("ensemble_weights.parquet").member)
    site.set(ensemble={"use_existing": True})
    site.run("backtest")
    assert overall(site)["ensemble"] < apart["ensemble"] / 3


def test_a_database_in_and_out_by_catalog_entries_alone(site):
    expected = site.table("forecast.csv")
    with closing(sqlite3.connect(site.root / "site.db")) as database:
        for name in ("load", "weather"):
            pd.read_csv(site.root / f"{name}.csv").to_sql(name, database, index=False)
            (site.root / f"{name}.csv").unlink()
    query = {"type": "pandas.SQLQueryDataset", "credentials": "database"}
    catalog = {f"raw_{name}": {**query, "sql": f"select * from {name}"} for name in ("load", "weather")}
    catalog["forecast"] = {**query, "type": "pandas.SQLTableDataset", "table_name": "forecast"}
    (site.root / "conf/local/catalog.yml").write_text(yaml.safe_dump(catalog))
    (site.root / "conf/local/credentials.yml").write_text(f"database: {{con: 'sqlite:///{site.root}/site.db'}}")
    site.run("forecast")
    with closing(sqlite3.connect(site.root / "site.db")) as database:
        pd.testing.assert_frame_equal(pd.read_sql("select * from forecast", database), expected)
        database.executescript("drop table weather; drop table forecast")
    site.run("forecast")
    assert site.summary["series"]["load"]["status"] == "no_weather"
    assert "no such table: weather" in site.summary["warnings"][0]


def test_the_python_api_gives_the_pipelines_numbers(site):
    load, weather = (pd.read_csv(site.root / f"{name}.csv") for name in ("load", "weather"))
    options = {"timezone": "Europe/Berlin", "country": "DE", "parameters": LIGHT}
    backtest = stlf_pipeline.backtest(load, weather, **options)
    pd.testing.assert_frame_equal(backtest.forecasts, site.table("backtest.parquet"))
    for bundle in site.bundles:
        bundle.unlink()
    site.run("retrain,forecast")
    result = stlf_pipeline.forecast(load, weather, **options)
    np.testing.assert_allclose(result.curve.forecast, site.table("forecast.csv").forecast)
    assert result.curve.timestamp[0] == pd.Timestamp("2021-05-01", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("content", "parameters", "pipeline", "message"),
    [
        (None, {}, "backtest", "load.csv"),
        ("timestamp,load\n", {}, "backtest", "load.csv"),
        (SHORT[["timestamp", "load"]][:200].to_csv(index=False), {}, "backtest", "load.csv: too little history"),
        ("", {"backtest": {"start": "2021-01-10"}}, "backtest", "backtest.start 2021-01-10 leaves too little"),
        ("", {"forecast": {"dais": 2}}, "backtest", "forecast.dais is no parameter"),
        ("", {"site": {"timezone": None}}, "backtest", "site.timezone"),
        ("", {}, "forecast", "no model has been published"),
        ("", {}, "elman", "hourly_features has not been made yet"),
        ("", {}, "backtets", "backtest"),
    ],
    ids=range(9),
)
def test_bad_input_gets_one_message(tmp_path, content, parameters, pipeline, message):
    site = Workspace.make(tmp_path, SHORT, **parameters)
    if content is None:
        (tmp_path / "load.csv").unlink()
    elif content:
        (tmp_path / "load.csv").write_text(content)
    output = site.run(pipeline, exit_code=1)
    assert output.count("Error: ") == 1
    assert message in output.split("Error: ")[1]
    assert site.summary["outcome"] == "failed"


def test_the_real_command_shows_no_traceback(tmp_path):
    Workspace.make(tmp_path, SHORT)
    (tmp_path / "conf/local/parameters.yml").write_text("site: [unclosed")
    done = subprocess.run([sys.executable, "-m", "kedro", "run"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "parameters.yml" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr


def test_a_user_s_data_inherits_nothing_from_the_sample(tmp_path):
    SHORT[["timestamp", "load"]].to_csv(tmp_path / "load.csv", index=False)
    command = ["init", str(tmp_path / "site"), "--load", str(tmp_path / "load.csv")]
    assert "--timezone" in str(CliRunner().invoke(stlf, command).exception)
    assert "no holidays are known" in CliRunner().invoke(stlf, [*command, "--timezone", "UTC"]).output
    assert "is a project already" in str(CliRunner().invoke(stlf, [*command, "--timezone", "UTC"]).exception)
    output = Workspace(tmp_path / "site").run("ingestion")
    assert "No holidays are known" in output
    assert "Weather:" not in output


def test_hours_that_start_on_the_local_half_hour(tmp_path):
    site = Workspace.make(tmp_path, SHORT[:-12], "Asia/Kolkata", "IN", **LIGHT)
    site.run()
    curve = site.table("forecast.csv")
    assert len(curve) == 24
    assert site.table("daily_forecast.csv").peak_time[0] in curve.timestamp.tolist()
