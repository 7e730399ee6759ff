"""Large fleets in pieces, queries, long ids and URLs."""

import gzip
import sqlite3
from contextlib import closing

import fsspec
import numpy as np
import pandas as pd
import pytest
from kedro.io import DataCatalog
from support.exports import loads, saved

from stlf_pipeline.datasets.user_file import UserFileDataset, as_user_query
from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats import batches
from stlf_pipeline.reading.formats.remote import locate
from stlf_pipeline.reading.formats.sources import table_batches
from stlf_pipeline.reading.options import LoadOptions

HOURS = pd.date_range("2024-10-26", periods=72, freq="h", tz="Europe/Paris")
LONG_IDS = [541448800000000001, 541448800000000002]


def fleet(names=tuple("abcdefg")):
    frame = pd.DataFrame({"series_id": np.tile(names, len(HOURS)), "time": HOURS.repeat(len(names))})
    load = np.random.default_rng(0).uniform(1, 9, len(frame)).round(3)
    return frame.assign(time=frame.time.dt.strftime("%d.%m.%Y %H:%M"), load=load)


def use_small_pieces(monkeypatch):
    for name, value in {"BATCH_ROWS": 100, "PART_ROWS": 50, "BLOCK_BYTES": 1500}.items():
        monkeypatch.setattr(limits, name, value)
    monkeypatch.setattr(batches, "_HEAD_ROWS", 180)


def query(folder):
    entry = {"type": "pandas.SQLQueryDataset", "sql": "select * from metering", "credentials": "database"}
    credentials = {"database": {"con": f"sqlite:///{folder}/site.db"}}
    return DataCatalog.from_config({"raw_load": as_user_query("raw_load", entry)}, credentials).load("raw_load")


def store(folder, frame):
    with closing(sqlite3.connect(folder / "site.db")) as database:
        frame.to_sql("metering", database, index=False)


def assert_is(read, frame):
    assert [one.series_id for one in read] == [str(name) for name in frame.series_id.dropna().unique()]
    for one, (_, rows) in zip(read, frame.groupby("series_id", sort=False), strict=True):
        assert (list(one.table.timestamp), list(one.table.load)) == (list(HOURS), list(rows.load))


@pytest.mark.parametrize("by_series", [False, True])
def test_pieces_give_what_the_whole_holds(tmp_path, monkeypatch, by_series):
    use_small_pieces(monkeypatch)
    frame = fleet().sort_values("series_id", kind="stable") if by_series else fleet()
    text = "Export of feeders\n" + frame.assign(note="Zähler\nneu").to_csv(sep=";", decimal=",", index=False)
    store(tmp_path, frame)
    (tmp_path / "parts").mkdir()
    for start in range(0, len(frame), 90):
        frame[start : start + 90].to_csv(tmp_path / f"parts/{start:03}.csv", index=False)
    files = [saved(tmp_path, text), saved(tmp_path, gzip.compress(text.encode("cp1252")), "a.gz"), tmp_path / "parts"]
    files.append(tmp_path / "a.parquet")
    frame.astype({"series_id": pd.CategoricalDtype(list("zgfedcba"))}).to_parquet(files[-1], row_group_size=70)
    for source in [*files, saved(tmp_path, text.encode("utf-16"), "b.csv"), query(tmp_path)]:
        assert_is(loads(source, "Europe/Paris"), frame)
    for source in [*files, query(tmp_path)]:
        assert max(len(table.cells) for (table,) in table_batches(source, LoadOptions())) < 0.7 * len(frame)
    assert_is(loads(files[0], "Europe/Paris", where={"series_id": ["a", "g"]}), frame[frame.series_id.isin(["a", "g"])])
    with pytest.raises(InputError, match="no row has 'h'"):
        loads(files[0], where={"series_id": ["a", "h"]})


def test_a_later_batch_is_read_by_the_conventions_of_the_first_rows(tmp_path, monkeypatch):
    use_small_pieces(monkeypatch)
    frame = fleet().sort_values("series_id", kind="stable")
    short = [f"new;01.11.2024 {hour:02}:00;1.234\n" for hour in range(24)]
    path = saved(tmp_path, frame.to_csv(sep=";", decimal=",", index=False, float_format="%.2f") + "".join(short))
    last = loads(path, "Europe/Paris")[-1].table
    assert (last.timestamp[1], last.load[1]) == (pd.Timestamp("2024-11-01", tz="UTC"), 1234)


def test_long_ids_beside_a_null_are_exact_or_refused(tmp_path):
    frame = fleet(LONG_IDS)
    frame.loc[len(frame)] = [0, frame.time[0], 1.0]
    frame = frame.assign(series_id=pd.array([*LONG_IDS * len(HOURS), None], "Int64"))
    store(tmp_path, frame)
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (query(tmp_path), tmp_path / "a.parquet", saved(tmp_path, frame.to_csv(index=False)), frame):
        assert_is(loads(source, "Europe/Paris"), frame)
    rounded = frame.astype({"series_id": float})
    rounded.to_parquet(tmp_path / "b.parquet")
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    as_shown = saved(tmp_path, frame.assign(series_id="5,41449E+17").to_csv(index=False), "shown.csv")
    for source in (rounded, tmp_path / "b.parquet", tmp_path / "a.xlsx", saved(tmp_path, rounded.to_csv()), as_shown):
        with pytest.raises(InputError, match="rounds them"):
            loads(source, "Europe/Paris")


def test_a_folder_s_name_is_an_id_as_written(tmp_path):
    frame = fleet(["007", "010"])
    frame.to_parquet(tmp_path / "hive", partition_cols=["series_id"], index=False)
    assert_is(loads(tmp_path / "hive", "Europe/Paris"), frame)


def test_rows_that_break_off_give_no_series():
    def frames():
        yield fleet()
        raise ConnectionError("the server has gone")

    with pytest.raises(InputError, match=r"broke off \(the server has gone"):
        loads(frames(), "Europe/Paris")


def test_a_file_a_folder_or_a_pattern_behind_a_url(tmp_path):
    frame, root = fleet(), f"memory://{tmp_path.name}"
    for name, rows in frame.groupby("series_id"):
        rows.to_csv(f"{root}/parts/{name}.csv", index=False)
    frame.to_parquet(f"{root}/hive", partition_cols=["series_id"], index=False)
    frame.to_csv(f"{root}/all.csv.gz", index=False)
    local = saved(tmp_path, frame.to_csv(index=False))
    for url in (f"{root}/all.csv.gz", f"{root}/parts", f"{root}/p*/*.csv", f"{root}/hive/", f"file://{local}"):
        assert_is(loads(UserFileDataset(url).load(), "Europe/Paris"), frame)
    with pytest.raises(InputError, match=f"{root}/absent.csv: there is no such file"):
        loads(locate(f"{root}/absent.csv"))


def test_credentials_reach_the_backend_and_no_message():
    class Vault(fsspec.get_filesystem_class("memory")):
        def __init__(self, key=None):
            super().__init__()
            if key != "right":
                raise PermissionError("access denied")

        @classmethod
        def _strip_protocol(cls, path):
            return "/" + path.rpartition("/")[2]

    fsspec.register_implementation("vault", Vault, clobber=True)
    fleet().to_csv("memory://a.csv", index=False)
    assert len(loads(UserFileDataset("vault://a.csv", credentials={"key": "right"}).load(), "Europe/Paris")) == 7
    with pytest.raises(InputError, match=r"^vault://me@host/a.csv: .*access denied"):
        loads(locate("vault://me:secret@host/a.csv"))
    with pytest.raises(InputError, match="Protocol not known"):
        loads(locate("nosuch://a.csv"))
    fsspec.register_implementation("absent", "no_such_package.System", errtxt="Install absentfs", clobber=True)
    with pytest.raises(InputError, match="not installed: Install absentfs"):
        loads(locate("absent://a.csv"))
