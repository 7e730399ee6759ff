"""The default run and the daily job with every model, on a morning schedule with late data."""

import numpy as np
import pandas as pd
import pytest
from support.synthetic import make_series
from support.workspace import EVERY_MODEL, Workspace

from stlf_pipeline.models.contract import PARTS, QUANTILES
from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS

SERIES = make_series(days=112)
SETTINGS = {**EVERY_MODEL, "forecast": {"issue_hour": 10, "data_delay_hours": 2}, "backtest": {"start": "2021-03-10"}}


def local(text):
    return pd.Timestamp(text, tz="Europe/Berlin")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    workspace = Workspace.make(tmp_path_factory.mktemp("whole"), SERIES, **SETTINGS)
    workspace.write(SERIES, load_until="2021-04-20")
    workspace.run()
    return workspace


def test_the_default_run_writes_every_model_s_results(whole):
    assert whole.summary["outcome"] == "ok"
    assert whole.summary["warnings"] == []
    backtest, daily = whole.table("backtest.parquet"), whole.table("daily_backtest.parquet")
    assert set(backtest.model) == set(whole.table("metrics.csv").model) == {*HOURLY_MODELS, "ensemble"}
    assert set(daily.model) == {*DAILY_MODELS, "ensemble"}
    assert backtest.forecast.notna().all()
    truth = backtest.merge(SERIES.assign(timestamp=SERIES.timestamp.dt.tz_convert("Europe/Berlin")), on="timestamp")
    np.testing.assert_allclose(truth.actual, truth.load)
    assert list(whole.table("forecast.csv")) == [
        "series_id",
        "issued_at",
        "timestamp",
        "forecast",
        *QUANTILES,
        "status",
    ]
    drivers = whole.table("forecast_drivers.csv")
    np.testing.assert_allclose(drivers[list(PARTS)].sum(axis=1), whole.table("forecast.csv").forecast)


def test_load_after_an_issue_time_changes_no_forecast_issued_up_to_then(whole, tmp_path):
    issued_at = local("2021-03-30 10:00")
    changed = SERIES.copy()
    later = changed.timestamp >= issued_at - pd.Timedelta(hours=2)
    changed.loc[later, "load"] *= np.random.default_rng(0).choice(
        [0, 0.9, 1.2, 50], later.sum(), p=[0.02, 0.48, 0.48, 0.02]
    )
    other = Workspace.make(tmp_path, changed, **SETTINGS)
    other.write(changed, load_until="2021-04-20")
    other.run("backtest,peak")
    for name in ("backtest.parquet", "daily_backtest.parquet"):
        before, after = (one.table(name).drop(columns="actual") for one in (whole, other))
        pd.testing.assert_frame_equal(
            before[before.issued_at <= issued_at], after[after.issued_at <= issued_at], check_exact=True
        )
        assert not before.equals(after)


def test_thirty_daily_forecasts_give_the_numbers_of_one_longer_backtest(whole, tmp_path):
    live = Workspace.make(tmp_path, SERIES, **SETTINGS)
    live.write(SERIES, load_until="2021-03-20")
    live.run()
    curves, peaks = [], []
    # Across the clock change of 28 March and Easter.
    for today in pd.date_range("2021-03-20", periods=30):
        live.write(SERIES, load_until=today + pd.Timedelta(hours=8))
        live.run("forecast")
        curves.append(live.table("forecast.csv"))
        peaks.append(live.table("daily_forecast.csv"))
    curves, peaks = pd.concat(curves), pd.concat(peaks)
    assert set(curves.status) == {"ok"}

    backtest = whole.table("backtest.parquet").query("model == 'ensemble'")
    backtest = backtest[backtest.issued_at.between(local("2021-03-20"), local("2021-04-19"))]
    assert pd.to_datetime(curves.timestamp, utc=True).tolist() == backtest.timestamp.tolist()
    np.testing.assert_allclose(curves[["forecast", *QUANTILES]], backtest[["forecast", *QUANTILES]], rtol=1e-6)
    daily = whole.table("daily_backtest.parquet").query("model == 'ensemble'").iloc[-60:]
    for target in ("peak", "energy"):
        expected = daily[daily.target == target][["forecast", "q05", "q95"]]
        np.testing.assert_allclose(peaks[[target, f"{target}_q05", f"{target}_q95"]], expected, rtol=1e-6)

    stored = live.stored()
    live.run("forecast")
    assert live.stored() == stored
    scores = live.table("live_scores.csv").set_index("target")
    # Each target's first score is that of the default run's own forecast.
    days = backtest.assign(error=backtest.forecast - backtest.actual).query("lead_day == 1").groupby("issued_at")
    np.testing.assert_allclose(scores.bias["curve"][1:], days.error.mean()[:28], atol=0.01)
    for target, rows in daily.groupby("target"):
        np.testing.assert_allclose(scores.bias[target][1:], (rows.forecast - rows.actual)[:28], atol=0.05)


def test_a_rerun_of_stages_alone_gives_the_same_numbers(whole, tmp_path):
    again = whole.copy(tmp_path)
    for stage in ("pca", "elman", "ncstar", "adaptive_net", "ensemble", "evaluation", "report"):
        again.run(stage)
    pd.testing.assert_frame_equal(again.table("backtest.parquet"), whole.table("backtest.parquet"), check_exact=True)


@pytest.mark.parametrize(
    ("model", "stage", "column"), [("elman", "pca", "loading"), ("ncstar", "hyperplanes", "weight")]
)
def test_a_changed_start_changes_the_forecasts(whole, tmp_path, model, stage, column):
    site = whole.copy(tmp_path)
    (file,) = tmp_path.glob(f"data/05_model_input/{model}/{stage}/*.parquet")
    table = pd.read_parquet(file.parent)
    table[column] += np.random.default_rng(0).normal(0, 0.1, len(table))
    table.to_parquet(file)
    site.run(model, "--from-inputs", f"{model}__start_{stage}")
    before, after = (pd.read_parquet(one.root / "data/07_model_output/by_model" / model) for one in (whole, site))
    assert after.forecast.notna().all()
    assert (after.forecast != before.forecast)[after.lead_day == 1].mean() > 0.9


def test_a_disabled_model_s_old_files_are_not_used(whole, tmp_path):
    fewer = whole.copy(tmp_path)
    fewer.set(models={"enabled": ["naive"]})
    fewer.run("backtest")
    assert set(fewer.table("backtest.parquet").model) == {"naive", "ensemble"}
    assert not list((tmp_path / "data/07_model_output/by_model/elman").glob("*.parquet"))
