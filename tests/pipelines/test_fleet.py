"""Several series at once, in one process and on Dask."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

from stlf_pipeline.datasets.per_series import SeriesFolder
from stlf_pipeline.series.site import Site

ODD_NAME = "=../<script>alert(1)</script>"
NEW_YORK = Site(timezone="America/New_York", country="US")
TABLES = {
    "a": make_series(days=72),
    ODD_NAME: make_series(days=72, seed=1),
    "ny": make_series(days=72, site=NEW_YORK, seed=2),
}
TABLES["total"] = TABLES["a"].assign(load=TABLES["a"].load + TABLES[ODD_NAME].load)
BAD = {"new": TABLES["a"][-100:], "dead": TABLES["a"].assign(load=0.0)}


def make_fleet(root, **parameters):
    rows = pd.concat(table.assign(series_id=name) for name, table in {**TABLES, **BAD}.items())
    own = {"ny": {"timezone": NEW_YORK.timezone, "country": "US"}}
    site = Workspace.make(root, rows, **LIGHT, series=own, **parameters)
    site.write(rows[rows.timestamp < "2021-03-15 04:00Z"])
    rows.drop(columns="load").to_csv(root / "weather.csv", index=False)
    return site


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    site = make_fleet(tmp_path_factory.mktemp("fleet"))
    site.run()
    return site


def test_each_series_is_forecast_as_it_would_be_alone_and_a_bad_one_stops_none(fleet, tmp_path):
    alone = Workspace.make(tmp_path, TABLES["ny"], NEW_YORK.timezone, "US", **LIGHT)
    alone.write(TABLES["ny"], load_until="2021-03-15 05:00")
    alone.run()
    curves = fleet.table("forecast.csv")
    assert set(curves.series_id) == {"a", "ny", "total", f"'{ODD_NAME}"}
    together = curves[curves.series_id == "ny"].reset_index(drop=True)
    pd.testing.assert_frame_equal(together, alone.table("forecast.csv").assign(series_id="ny"))
    assert together.timestamp[0] == "2021-03-15T00:00:00-04:00"
    assert fleet.summary["outcome"] == "degraded"
    assert "too little history" in fleet.summary["series"]["new"]["error"]
    assert "every reading is zero" in fleet.summary["series"]["dead"]["error"]


def test_series_that_vanish_stall_or_lose_their_station_are_not_ok(fleet, tmp_path):
    site = fleet.copy(tmp_path)
    load, weather = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("load", "weather"))
    stalled = (load.series_id == "ny") & (load.timestamp > "2021-03-12")
    load[(load.series_id != "total") & ~stalled].to_csv(tmp_path / "load.csv", index=False)
    weather[weather.series_id == "a"].to_csv(tmp_path / "weather.csv", index=False)
    site.run("forecast")
    statuses = {name: site.summary["series"][name]["status"] for name in TABLES}
    assert (statuses["a"], statuses[ODD_NAME], statuses["total"]) == ("ok", "no_weather", "failed")
    assert statuses["ny"].startswith("stale_load")


def test_updates_add_up_though_meters_report_apart_and_name_those_that_stall_or_vanish(fleet, tmp_path):
    site = fleet.copy(tmp_path)
    site.set(totals={"total": ["a", ODD_NAME]})

    def update(**ends):
        rows = pd.concat(
            TABLES[name].assign(series_id=name).query(f"timestamp < '2021-03-15 {end}:00Z'")
            for name, end in ends.items()
        )
        rows.drop(columns="temperature").to_csv(tmp_path / "load.csv", index=False)
        site.run("intraday")
        series = json.loads((tmp_path / "data/08_reporting/intraday_summary.json").read_text())["series"]
        return {name: series[name]["status"] for name in TABLES}

    statuses = update(a=13, total=13, ny=10, **{ODD_NAME: 12})
    assert statuses == {"a": "ok", "total": "ok", ODD_NAME: "ok", "ny": "stale_load"}
    curves = site.table("intraday_forecast.csv").query("series_id != 'ny'")
    curves = curves.pivot(index="timestamp", columns="series_id", values="forecast")
    assert curves.count().to_dict() == {"a": 10, "total": 10, f"'{ODD_NAME}": 11}
    np.testing.assert_allclose((curves.a + curves[f"'{ODD_NAME}"])[1:], curves.total[1:])
    assert update(a=13)["total"] == "failed"


def test_a_series_name_stays_text_in_paths_and_pages(fleet):
    pages = list((fleet.root / "data/08_reporting").rglob("*.html"))
    assert len(list((fleet.root / "data/08_reporting/report").glob("*.html"))) == len(TABLES)
    assert not [page for page in pages if "<script>alert" in page.read_text()]
    assert "&lt;script&gt;alert" in (fleet.root / "data/08_reporting/report.html").read_text()
    assert not [path for path in fleet.root.rglob("*") if "<" in path.name]


def test_parts_add_up_to_their_total(fleet, tmp_path):
    site = fleet.copy(tmp_path)
    site.set(totals={"total": ["a", ODD_NAME]})
    site.run("forecast")
    before, after = (one.table("forecast.csv").groupby("series_id").forecast.apply(np.array) for one in (fleet, site))
    assert not np.allclose(before["a"] + before[f"'{ODD_NAME}"], before["total"], rtol=1e-6)
    np.testing.assert_allclose(after["a"] + after[f"'{ODD_NAME}"], after["total"])
    np.testing.assert_array_equal(after["ny"], before["ny"])


def test_a_backtest_scores_the_reconciled_forecasts_beside_the_ensemble(fleet, tmp_path):
    site = fleet.copy(tmp_path)
    site.set(totals={"total": ["a", ODD_NAME]})
    site.run("evaluation")
    backtest = site.table("backtest.parquet")
    others = backtest[backtest.model != "reconciled"].reset_index(drop=True)
    pd.testing.assert_frame_equal(others, fleet.table("backtest.parquet"))
    rows = dict(list(backtest.query("model == 'reconciled'").groupby("series_id")))
    assert set(rows) == {"a", ODD_NAME, "total"}
    np.testing.assert_allclose(rows["a"].forecast.to_numpy() + rows[ODD_NAME].forecast, rows["total"].forecast)
    # Each series takes a share of the gap by the squared width of its band.
    alone = others.query("model == 'ensemble' and series_id != 'ny'").pivot(index="timestamp", columns="series_id")
    gap, variance = (
        alone.forecast["total"] - alone.forecast["a"] - alone.forecast[ODD_NAME],
        (alone.q95 - alone.q05) ** 2,
    )
    np.testing.assert_allclose(rows["a"].q95, alone.q95["a"] + gap * variance["a"] / variance.sum(axis=1))
    scored = site.table("metrics.csv").query("by == 'all' and model == 'reconciled' and series_id == 'a'")
    assert scored.mae.item() == pytest.approx((rows["a"].forecast - rows["a"].actual).abs().mean())


def test_each_series_can_have_its_own_weather_columns(tmp_path):
    rows = pd.concat(TABLES[name].assign(series_id=label) for name, label in (("a", "a"), (ODD_NAME, "b")))
    own = {"a": {"weather_columns": ["temperature_a"]}, "b": {"weather_columns": ["temperature_b"]}}
    site = Workspace.make(tmp_path, rows, **LIGHT)
    site.run("backtest")
    expected = site.table("backtest.parquet")
    stations = {"temperature_a": TABLES["a"].temperature, "temperature_b": TABLES[ODD_NAME].temperature}
    TABLES["a"][["timestamp"]].assign(**stations).to_csv(tmp_path / "weather.csv", index=False)
    site.set(series=own)
    site.run("backtest")
    pd.testing.assert_frame_equal(site.table("backtest.parquet"), expected)


def test_a_damaged_archive_is_kept_and_named_in_the_summary(fleet, cluster, tmp_path):
    site = fleet.copy(tmp_path)
    (file,) = (site.root / "data/07_model_output/archive/a").glob("forecast-*.parquet")
    file.write_bytes(b"half a file")
    site.set(execution={"scheduler": cluster.scheduler_address})
    site.run("forecast")
    assert any(warning.startswith("a: The archive's file") for warning in site.summary["warnings"])
    assert [aside.read_bytes() for aside in file.parent.glob("*.damaged-*")] == [b"half a file"]


def assert_same_forecasts(site, other):
    for name in ("forecast.csv", "daily_forecast.csv", "backtest.parquet"):
        pd.testing.assert_frame_equal(site.table(name), other.table(name), rtol=1e-9)


def test_a_chain_gives_what_its_nodes_give_one_by_one_from_disk(fleet, tmp_path):
    site = make_fleet(tmp_path)
    site.run(None, "--runner", "SequentialRunner")
    assert_same_forecasts(site, fleet)
    assert site.summary["series"] == fleet.summary["series"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems use threads")
def test_forks_give_the_same_forecasts_and_end_with_a_run_that_is_killed(fleet, tmp_path):
    site = fleet.copy(tmp_path)
    site.set(execution={"workers": 2})
    command = [sys.executable, "-m", "kedro", "run", "--pipelines", "forecast"]
    run = psutil.Popen(command, cwd=site.root, stdout=subprocess.DEVNULL)
    while run.poll() is None and len(forks := run.children()) < 2:
        time.sleep(0.01)
    run.kill()
    run.wait()
    assert len(forks) == 2
    _, alive = psutil.wait_procs(forks, timeout=5)
    assert all(fork.status() == psutil.STATUS_ZOMBIE for fork in alive)
    (site.root / "data/07_model_output/forecast.csv").unlink()
    subprocess.run(command, cwd=site.root, check=True, capture_output=True)
    assert_same_forecasts(site, fleet)


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    options["env"] = {"OPENBLAS_NUM_THREADS": "2"}  # as in a worker that was started without a nanny
    with LocalCluster(**options) as started:
        yield started


def test_dask_workers_read_and_write_for_themselves_unless_they_cannot(fleet, cluster, tmp_path, monkeypatch):
    site, read_here, read = fleet.copy(tmp_path), set(), SeriesFolder.read

    def noting(folder, series_id):
        read_here.add(folder.path.name)
        return read(folder, series_id)

    monkeypatch.setattr(SeriesFolder, "read", noting)
    for shared in (None, False):
        site.set(execution={"scheduler": cluster.scheduler_address, "shared_storage": shared})
        (site.root / "data/07_model_output/forecast.csv").unlink()
        site.run("forecast")
        assert_same_forecasts(site, fleet)
        assert bool(read_here & {"load_readings", "load_grid"}) == (shared is False)


def test_two_dask_workers_give_the_same_forecasts_though_one_is_killed(fleet, cluster, tmp_path):
    with Client(cluster, set_as_default=False) as client:
        process_ids, finished, killed = client.run(os.getpid), threading.Event(), []

        def kill_a_busy_worker():
            done_before = cluster.scheduler.n_tasks
            while not finished.wait(0.005):
                busy = [worker for worker, tasks in client.processing().items() if tasks]
                if busy and cluster.scheduler.n_tasks > done_before + 4:
                    os.kill(process_ids[busy[0]], signal.SIGKILL)
                    return killed.append(busy[0])
            return None

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            site = make_fleet(tmp_path, execution={"scheduler": cluster.scheduler_address})
            site.run()
        finally:
            finished.set()
            killer.join()
    assert killed
    assert_same_forecasts(site, fleet)
