import json

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
from hypothesis import given, settings
from hypothesis import strategies as st

from stlf_pipeline.datasets.array_file import from_bytes, to_bytes
from stlf_pipeline.datasets.atomic import file_name, replacing
from stlf_pipeline.datasets.partitions import Complete, Failed, Part
from stlf_pipeline.datasets.per_series import PerSeriesDataset
from stlf_pipeline.datasets.tables import StackedTableDataset
from stlf_pipeline.forecasting.walk import Fitted


def test_arrays_tables_and_records_come_back_as_they_were():
    table = pd.DataFrame({"at": pd.date_range("2021-01-01", periods=2, tz="UTC"), "text": ["a", None]})
    state = {"columns": np.arange(6.0).reshape(2, 3).T, "scalar": np.float32(2), "flags": np.array([True]), "none": {}}
    back = from_bytes(to_bytes([Fitted(3, state), table]))
    assert back[0].issue == 3
    for name in ("columns", "scalar", "flags"):
        np.testing.assert_array_equal(back[0].state[name], state[name], strict=True)
    pd.testing.assert_frame_equal(back[1], table)


@pytest.mark.parametrize("name", ["collections:OrderedDict", "stlf_pipeline.datasets.atomic:Path"])
def test_a_file_cannot_name_anything_but_a_record(name):
    layout = np.frombuffer(json.dumps({"record": name, "fields": {}}).encode(), np.uint8)
    with pytest.raises(ValueError, match="not one of the project's records"):
        from_bytes(safetensors.numpy.save({"layout": layout}))


@settings(derandomize=True, max_examples=100, database=None)
@given(st.sets(st.text(max_size=300) | st.sampled_from(["..", "../x", "A", "a", "nul", "a/b", "a_b"]), max_size=6))
def test_every_series_gets_a_plain_file_name_of_its_own(names):
    files = {file_name(name).lower() for name in names}
    assert len(files) == len(names)
    assert all(
        file.isascii() and file.replace("-", "_").replace("_", "x").isalnum() and len(file) <= 60 for file in files
    )


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with replacing(tmp_path / "file") as draft:
            draft.write_text("ne")
            raise OSError("No space left on device")

    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="No space"):
        write_half()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("file", "old")]


def test_a_run_cut_short_leaves_no_mix_and_a_whole_one_no_stale_series(tmp_path):
    def save(*chunks):
        dataset = PerSeriesDataset(str(tmp_path))
        for chunk in chunks:
            dataset.save(chunk)
        return dataset.load()

    assert dict(save(Part("a", 1), Part("b", 2), Complete())) == {"a": 1, "b": 2}
    assert not save(Part("a", 10)).written
    assert dict(save(Part("a", Failed("why")), Part("c", 3), Complete())) == {"a": Failed("why"), "c": 3}
    assert [file.stem for file in tmp_path.glob("*.safetensors")] == ["_c"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_names_stay_text_in_a_stacked_table(tmp_path, suffix):
    names, dataset = ["=1+1", "007", "NA"], StackedTableDataset(str(tmp_path / f"table.{suffix}"))
    for place, name in enumerate(names):
        dataset.save(Part(name, pd.DataFrame({"value": [-place, 0.5]})))
    dataset.save(Complete())
    assert {name: rows.value[0] for name, rows in dataset.load().items()} == {"=1+1": 0, "007": -1, "NA": -2}
    if suffix == "csv":
        assert (tmp_path / "table.csv").read_text().splitlines()[2] == "'=1+1,0.5"
