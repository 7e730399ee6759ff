"""What a release stored must open whole in every later one. The fixtures are never made again."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.workspace import Workspace

from stlf_pipeline.datasets.model_store import read_bundle
from stlf_pipeline.errors import InputError

FIXTURES = Path(__file__).parent.parent / "fixtures"


@pytest.fixture
def stored(tmp_path):
    """A workspace of format 1, with three days of load that it has not learned and the forecast that they led to."""
    shutil.unpack_archive(FIXTURES / "format_1.tar.xz", tmp_path, filter="data")
    return Workspace(tmp_path)


def leave_as_0_1_0_did(site, dataset):
    (folder := site.root / "data" / dataset).mkdir(parents=True, exist_ok=True)
    (folder / "series.json").write_text('{"load": null}')
    (folder / "load.safetensors").touch()
    return folder


def test_a_workspace_of_format_1_goes_on_with_every_model(stored):
    assert len(read_bundle(stored.bundles[0]).fitted) == 10 + 9 + 3
    archive = stored.root / "data/07_model_output/archive/load/forecast-2021-03.parquet"
    earlier = pd.read_parquet(archive)
    features = leave_as_0_1_0_did(stored, "04_feature/hourly_features")
    stored.run("forecast")
    assert (features / "series.json").exists(), "the daily job has run a part of the backtest"
    assert (stored.summary["outcome"], stored.summary["warnings"]) == ("ok", [])
    for name, columns in (("forecast.csv", ["forecast", "q05", "q95"]), ("daily_forecast.csv", ["peak", "energy"])):
        # Processors round differently, and a day's learning carries that a little way.
        np.testing.assert_allclose(
            stored.table(name)[columns], pd.read_csv(stored.root / f"expected_{name}")[columns], rtol=2e-3
        )
    pd.testing.assert_frame_equal(pd.read_parquet(archive).head(len(earlier))[list(earlier)], earlier)
    assert stored.table("live_scores.csv").target.tolist() == ["curve", "peak", "energy"]


def test_a_workspace_of_format_2_goes_on_with_every_model_and_its_shared_start(tmp_path):
    """It has a driver, a step, an ignored period, further quantiles, an update and a series that is new."""
    shutil.unpack_archive(FIXTURES / "format_2.tar.xz", tmp_path, filter="data")
    stored = Workspace(tmp_path)
    assert len(read_bundle(stored.bundles[0]).fitted) == 10 + 9 + 3
    assert len(stored.catalog().load("intraday_archive")["load"].read("intraday")) == 24
    stored.run("forecast")
    assert {name: (own["status"], own["version"]) for name, own in stored.summary["series"].items()} == {
        "load": ("ok", 1),
        "new": ("ok", 0),
    }
    for name, columns in (("forecast.csv", ["forecast", "q01", "q95"]), ("daily_forecast.csv", ["peak", "energy"])):
        found, expected = stored.table(name).query("series_id == 'load'"), pd.read_csv(tmp_path / f"expected_{name}")
        np.testing.assert_allclose(found[columns], expected[columns], rtol=2e-3)
    assert stored.table("live_scores.csv").target.tolist() == ["curve", "peak", "energy"]


def test_a_later_format_is_refused_with_advice(stored):
    content = stored.bundles[0].read_bytes()
    stored.bundles[0].write_bytes(content[:8] + (99).to_bytes(4, "little") + content[12:])
    with pytest.raises(InputError, match=r"has format 99.*upgrade"):
        read_bundle(stored.bundles[0])


def test_a_stage_runs_alone_on_the_intermediate_results_of_0_1_0(stored):
    assert "has not been made yet" in stored.run("day_types", exit_code=1)
    before, folder = stored.stored(), leave_as_0_1_0_did(stored, "03_primary/load_grid")
    stored.run("day_types")
    assert len(pd.read_parquet(folder.with_name("day_types"))) == 7 * 24
    assert (set(pd.read_parquet(folder).series_id), stored.stored()) == ({"load"}, before)
