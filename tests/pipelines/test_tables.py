"""The tables between the nodes: any tool opens them, and the nodes after them really read them."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from kedro.io import DatasetError
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

from stlf_pipeline.datasets.per_series import PerSeriesDataset
from stlf_pipeline.errors import InputError
from stlf_pipeline.models.hourly import adaptive_linear
from stlf_pipeline.studies.study import day_ahead

LAGS, FORECASTS = "data/04_feature/lag_features", "data/07_model_output/by_model/adaptive_linear"
TABLES = {
    "02_intermediate/clean_load": "timestamp load",
    "02_intermediate/clean_weather": "timestamp temperature",
    "03_primary/load_grid": "date hour load",
    "03_primary/day_types": "weekday hour day_type",
    "03_primary/calendar": "date holiday",
    "04_feature/expected_load": "date hour lead_day expected",
    "04_feature/lag_features": "date hour lead_day load_newest load_same_weekday temperature_now",
    "05_model_input/elman/pca": "component input loading",
    "05_model_input/elman/inputs": "date hour target load_component_1",
    "05_model_input/mlp/inputs": "date hour target temperature",
    "05_model_input/ncstar/inputs": "weekday hour target load_24h_before",
    "05_model_input/ncstar/clusters": "weekday unit input value",
    "05_model_input/ncstar/hyperplanes": "weekday hyperplane input weight",
    "07_model_output/by_model/adaptive_linear": "date hour lead_day forecast",
    "daily_job/expected_load": "date hour lead_day expected",
    "daily_job/lag_features": "date hour lead_day load_newest",
    "daily_job/adaptive_linear/forecasts": "date hour lead_day forecast",
    "daily_job/ensemble/forecasts": "date hour lead_day forecast q05",
}
OPEN_EACH = """
import json, sys, pandas
tables = {path: pandas.read_parquet("data/" + path) for path in sys.argv[1:]}
assert "stlf_pipeline" not in sys.modules
print(json.dumps({path: [list(table), sorted(set(table.series_id))] for path, table in tables.items()}))
"""
SERIES = {"a": make_series(days=72), "B 2": make_series(days=72, seed=1)}


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    rows = pd.concat(table.assign(series_id=name) for name, table in SERIES.items())
    site = Workspace.make(tmp_path_factory.mktemp("pair"), rows, **LIGHT)
    site.write(rows, load_until="2021-03-15")
    site.run(None, "--to-outputs", "backtest,daily_job.ensemble__forecasts")
    site.set(models={"enabled": ["elman", "mlp", "ncstar"]})
    site.run("backtest", "--to-outputs", "elman__start_inputs,mlp__start_inputs,ncstar__start_hyperplanes")
    site.set(**LIGHT)
    return site


@pytest.fixture
def site(pair, tmp_path):
    return pair.copy(tmp_path)


def test_each_table_opens_with_pandas_alone(pair):
    opened = subprocess.run([sys.executable, "-c", OPEN_EACH, *TABLES], cwd=pair.root, capture_output=True, check=True)
    for path, (columns, series) in json.loads(opened.stdout).items():
        assert set(TABLES[path].split()) <= set(columns), path
        assert series == sorted(SERIES), path
    assert (
        not pd.read_parquet(pair.root / "data/daily_job/expected_load").duplicated(["series_id", "date", "hour"]).any()
    )


def test_the_lags_are_the_load_of_earlier_days_in_megawatts(pair):
    load = SERIES["B 2"].set_index(SERIES["B 2"].timestamp.dt.tz_convert("Europe/Berlin")).load
    day = pd.read_parquet(pair.root / LAGS).astype({"date": str}).query("series_id == 'B 2' and date == '2021-03-10'")
    np.testing.assert_allclose(day.load_newest, load["2021-03-09"], rtol=1e-5)
    np.testing.assert_allclose(day.load_same_weekday, load["2021-03-03"], rtol=1e-5)


def test_the_catalog_gives_the_same_table_and_a_preview_of_it(pair):
    catalog = pair.catalog()
    for name in ("clean_load", "day_types", "lag_features", "elman__start_pca", "adaptive_linear__forecasts"):
        table, preview = catalog.load(name).table(), catalog[name].preview()
        pd.testing.assert_frame_equal(table, pd.read_parquet(catalog[name]._filepath))
        assert (preview["columns"], len(preview["data"])) == (list(table), 48)


def through_the_catalog(site, table):
    site.catalog().save("lag_features", table.sample(frac=1, random_state=0))


def to_the_series_file(site, table):
    table[table.series_id == "a"].to_parquet(site.root / LAGS / "a.parquet")


@pytest.mark.parametrize("write", [through_the_catalog, to_the_series_file])
def test_a_changed_lag_changes_the_forecasts_from_its_day_on(site, write):
    lags, before = pd.read_parquet(site.root / LAGS), pd.read_parquet(site.root / FORECASTS)
    day = pd.Timestamp("2021-03-10").date()
    lags.loc[(lags.series_id == "a") & (lags.date == day), "load_newest"] *= 1.2
    write(site, lags)
    site.run("adaptive_linear")
    changed = pd.read_parquet(site.root / FORECASTS).forecast != before.forecast
    assert changed[(before.series_id == "a") & (before.date == day)].all()
    assert not changed[(before.series_id != "a") | (before.date < day)].any()


def in_place_of_the_folder(folder, table):
    shutil.rmtree(folder)
    table.to_parquet(folder)


def over_every_file(folder, table):
    for file in folder.glob("*.parquet"):
        table.to_parquet(file)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (in_place_of_the_folder, "must be a folder"),
        (lambda folder, table: table.to_parquet(folder / "changed.parquet"), "changed.parquet would not be read"),
        (lambda folder, table: table.to_parquet(folder, partition_cols=["series_id"]), "would not be read"),
        (over_every_file, "holds several series"),
    ],
)
def test_a_table_written_back_whole_is_refused_with_advice(site, write, cause):
    write(site.root / LAGS, pd.read_parquet(site.root / LAGS))
    with pytest.raises((DatasetError, InputError), match=f"{cause}.*catalog.save"):
        PerSeriesDataset(str(site.root / LAGS)).load()["a"]


def test_a_run_names_the_table_that_has_lost_rows(site):
    PerSeriesDataset(str(site.root / LAGS)).save(pd.read_parquet(site.root / LAGS).query("hour != 3"))
    said = " ".join(site.run("adaptive_linear", exit_code=1).split())
    assert ".parquet must keep one row for each date, hour" in said


def test_a_study_walks_an_adaptive_model_as_the_backtest_does(pair):
    catalog, model = pair.catalog(), adaptive_linear.MODEL
    forecast = day_ahead(
        model, model.settings(), catalog.load("hourly_features")["a"], catalog.load("test_window")["a"]
    )
    backtest = pair.table("backtest.parquet").query("series_id == 'a' and model == 'adaptive_linear'")
    np.testing.assert_allclose(forecast.ravel(), backtest.forecast, rtol=1e-6)
