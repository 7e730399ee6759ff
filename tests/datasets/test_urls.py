import fsspec
import pandas as pd
import pytest
import yaml
from support.synthetic import make_series
from support.workspace import Workspace

from stlf_pipeline.datasets.partitions import Complete, Part
from stlf_pipeline.datasets.tables import StackedTableDataset, TableDataset
from stlf_pipeline.errors import InputError

ROWS = pd.DataFrame({"series_id": ["010", "010", "b"], "value": [1.5, 2.5, 3.5]})


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("scheme", ["memory", "file"])
def test_tables_are_published_at_a_url(tmp_path, scheme, suffix):
    folder = f"{scheme}://{tmp_path}/out"
    whole, stacked = TableDataset(f"{folder}/whole.{suffix}"), StackedTableDataset(f"{folder}/stacked.{suffix}")
    assert (whole.exists(), stacked.load().written) == (False, False)
    for rows in (ROWS.tail(1), ROWS):
        whole.save(rows)
        for name, part in rows.groupby("series_id"):
            stacked.save(Part(name, part[["value"]]))
        stacked.save(Complete())
    for name, loaded in (("whole", whole.load()), ("stacked", stacked.load().table())):
        pd.testing.assert_frame_equal(loaded, ROWS)
        pd.testing.assert_frame_equal(getattr(pd, f"read_{suffix}")(f"{folder}/{name}.{suffix}"), ROWS)
    assert len(fsspec.filesystem(scheme).ls(folder)) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["out"] * (scheme == "file")


def test_a_url_that_cannot_be_written_is_named_without_its_secrets():
    with pytest.raises(InputError, match=r"^nosuch://host/a\.csv cannot be used: Protocol not known"):
        TableDataset("nosuch://user:secret@host/a.csv?key=secret")


@pytest.mark.parametrize(
    ("name", "kind", "url", "message"),
    [
        ("published_models", "model_store.ModelStoreDataset", "memory://store", "needs a local or mounted disk"),
        ("forecast", "tables.TableDataset", "https://example.invalid/forecast.csv", "can only be read"),
    ],
)
def test_a_url_that_cannot_serve_stops_the_run_before_any_work(tmp_path, name, kind, url, message):
    site = Workspace.make(tmp_path, make_series(days=3))
    entry = {"type": f"stlf_pipeline.datasets.{kind}", "filepath": url, "fs_args": {}}
    (tmp_path / "conf/local/catalog.yml").write_text(yaml.safe_dump({name: entry}))
    assert message in site.run(exit_code=1)
    assert not [*tmp_path.glob("*:"), *tmp_path.glob("data/02_intermediate")]
