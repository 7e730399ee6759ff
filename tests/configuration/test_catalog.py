import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from support.synthetic import make_series
from support.workspace import Workspace

from stlf_pipeline.configuration.catalog import over_the_defaults
from stlf_pipeline.errors import InputError

NAIVE = {"models": {"enabled": ["naive"]}, "peak": {"models": ["naive"]}}


def test_an_entry_without_a_type_changes_only_its_own_keys():
    default = over_the_defaults({})["updated_models"]
    entry = over_the_defaults({"updated_models": {"keep_days": 9}})["updated_models"]
    assert entry == default | {"keep_days": 9, "from_parameters": {"keep_versions": "store.keep_versions"}}


def test_a_path_may_start_at_home():
    entry = over_the_defaults({"metrics": {"type": "pandas.CSVDataset", "filepath": "~/a.csv"}})["metrics"]
    assert entry["copy_to"]["filepath"] == str(Path.home() / "a.csv")


def test_a_dataset_that_cannot_hold_a_fleet_is_refused():
    with pytest.raises(InputError, match="load_grid cannot be a MemoryDataset"):
        over_the_defaults({"load_grid": {"type": "MemoryDataset"}})


def test_a_database_without_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    with pytest.raises(InputError, match=r"raw_weather needs SQLAlchemy.*`sql` extra"):
        over_the_defaults({"raw_weather": {"type": "pandas.SQLQueryDataset"}})


def test_results_go_to_kedro_s_own_datasets_and_to_urls(tmp_path):
    site, remote = Workspace.make(tmp_path, make_series(days=60), **NAIVE), f"memory://{tmp_path}"
    entries = {
        "metrics": {"type": "pandas.SQLTableDataset", "table_name": "metrics", "credentials": "database"},
        "backtest": {"type": "pandas.ParquetDataset", "filepath": "out/backtest.parquet", "versioned": True},
        "significance": {"filepath": f"{remote}/significance.csv"},
    }
    database = f"sqlite:///{tmp_path}/grid.db"
    (tmp_path / "conf/local/catalog.yml").write_text(yaml.safe_dump(entries))
    (tmp_path / "conf/local/credentials.yml").write_text(yaml.safe_dump({"database": {"con": database}}))
    site.run("backtest")
    assert pd.read_sql("metrics", database).mae.tolist() == pytest.approx(site.table("metrics.csv").mae.tolist())
    (version,) = tmp_path.glob("out/backtest.parquet/*/backtest.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(version), site.table("backtest.parquet"))
    assert "series_id" in pd.read_csv(f"{remote}/significance.csv")
    assert not (tmp_path / "data/08_reporting/significance.csv").exists()
