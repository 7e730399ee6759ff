"""Folders, archives, workbooks, Parquet and data frames; fleets; weather; the limits."""

import bz2
import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.exports import kinds, lines, loads, saved, times, utc_range, weathers

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.options import LoadOptions
from stlf_pipeline.reading.reader import read_load

HOURS = pd.date_range("2024-02-01", periods=48, freq="h")


def day_file(day, header="time,load"):
    return lines(header, [f"02/0{day}/2024 {hour}:00,{day * 100 + hour}" for hour in range(24)]).encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_files_of_a_folder_a_pattern_or_an_archive_settle_each_others_dates(tmp_path):
    members = {"1.csv": day_file(1), "2.csv.gz": gzip.compress(day_file(2)), "3.csv.bz2": bz2.compress(day_file(3))}
    members |= {"readme.txt": b"Load of three days.", ".hidden.csv": day_file(9), "logo.png": b"\0"}
    folder = tmp_path / "exports [2024]"
    folder.mkdir()
    for name, content in members.items():
        saved(folder, content, name)
    for source in (folder, folder / "*.csv*", saved(tmp_path, zipped({"inner.zip": zipped(members)}), "all.zip")):
        assert times(*loads(source)) == utc_range("2024-02-01", 72)


def test_files_with_different_headers_keep_their_own_units(tmp_path):
    saved(tmp_path, day_file(1, "time,load (kW)"), "a.csv")
    saved(tmp_path, day_file(2, "Date,Load [MW]"), "b.csv")
    assert list(loads(tmp_path, date_order="mdy")[0].table.load[[0, 24]]) == [0.1, 200]
    assert [one.series_id for one in loads(tmp_path, date_order="mdy", series_column="file")] == ["a", "b"]


def test_a_workbook_with_typed_and_text_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in [["Report"], [], ["Date", "Time", "Load"]]:
        sheet.append(row)
    for hour in range(1, 25):
        time = datetime.time(hour) if hour < 24 else datetime.timedelta(days=1)
        sheet.append([datetime.date(2024, 2, 1), time, "1.234,5" if hour == 3 else 1.234])
    sheet.append(["Total", None, 1262.882])
    book.save(tmp_path / "book.xlsx")
    (readings,) = loads(tmp_path / "book.xlsx")
    assert times(readings) == utc_range("2024-02-01", 24)
    assert list(readings.table.load[:3]) == [1.234, 1.234, 1234.5]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("timestamp"),
        lambda frame: frame.set_index("timestamp").rename_axis(None),
        lambda frame: frame.astype(str),
        lambda frame: frame.assign(timestamp=frame.timestamp.dt.tz_localize(None)),
        lambda frame: frame.assign(timestamp=[datetime.datetime.fromisoformat(str(t)) for t in frame.timestamp]),
        lambda frame: frame.astype({"load": object}).assign(note=[1, "a", None] * 16),
    ],
)
def test_data_frames(change):
    stamps = pd.date_range("2024-10-26", periods=48, freq="h", tz="Europe/Paris")
    (readings,) = loads(change(pd.DataFrame({"timestamp": stamps, "load": np.arange(48.5)[:48]})), "Europe/Paris")
    assert (readings.series_id, times(readings), list(readings.table.load)) == ("load", list(stamps), list(range(48)))


def fleet(names=("a", "b", "c")):
    return pd.concat(
        [pd.DataFrame({"series_id": name, "timestamp": HOURS, "load": n + 1.0}) for n, name in enumerate(names)]
    )


def test_a_parquet_fleet_is_read_in_batches_on_each_series_own_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ROWS", 100)
    fleet().sort_values("timestamp", kind="stable").to_parquet(tmp_path / "fleet.parquet", index=False)
    fleet().to_parquet(tmp_path / "parts", partition_cols=["series_id"], index=False)
    zones = {"a": "UTC", "b": "Asia/Tokyo", "c": "Asia/Kolkata"}
    for source in ("fleet.parquet", "parts"):
        read = read_load(tmp_path / source, LoadOptions(), zones.__getitem__)
        assert [(one.series_id, f"{times(one)[0]:%H:%M}", one.table.load.sum()) for one in read] == [
            ("a", "00:00", 48), ("b", "15:00", 96), ("c", "18:30", 144),
        ]  # fmt: skip


def test_series_names_stay_as_written(tmp_path):
    names = ["007", "NA", "1e3", "../x", "=1+1"]
    assert [one.series_id for one in loads(saved(tmp_path, fleet(names).to_csv(index=False)))] == names


def test_one_bad_series_does_not_stop_the_others():
    frame = fleet().astype({"timestamp": str}).reset_index(drop=True)
    frame.loc[0, "timestamp"] = "9999-01-01 00:00:00"
    frame.loc[frame.series_id == "c", "load"] = np.nan
    read = {one.series_id: one for one in loads(frame)}
    assert {name: len(one.table) for name, one in read.items()} == {"a": 0, "b": 48, "c": 0}
    assert kinds(read["a"]) == kinds(read["c"]) == ["unreadable"]
    assert "9999" in read["a"].findings[0].detail


def test_wide_where_and_forecast_column():
    frame = pd.DataFrame({"time": HOURS, "North (kW)": 500.0, "South": 2.0, "temperature": 9.0})
    assert {one.series_id: one.table.load[0] for one in loads(frame, wide=True)} == {"North (kW)": 0.5, "South": 2}
    long = fleet().rename(columns={"series_id": "type"})
    assert loads(long, where={"type": "b"})[0].table.load.tolist() == [2] * 48
    planned = pd.DataFrame({"time": HOURS, "actual": [1000.0] * 24 + [np.nan] * 24, "plan": 2000.0})
    table = loads(planned, forecast_column="plan", unit="kW")[0].table
    assert (table.load.count(), table.existing_forecast.tolist()) == (24, [2] * 48)


def test_default_weather_columns():
    names = ["load", "operator_forecast", "holiday", "temperature_01", "temperature_02 (°F)", "dew_point_2m (°F)"]
    names += ["relative_humidity", "wind_speed_10m", "wind_direction_10m", "apparent_temperature", "wind_generation"]
    (readings,) = weathers(pd.DataFrame({"time": HOURS} | dict.fromkeys(names, 50.0)))
    assert readings.series_id is None
    assert readings.temperature_columns == names[3:5]
    assert readings.table.iloc[0, 2:].to_dict() == pytest.approx(
        dict(zip(names[3:8], [50, 10, 10, 50, 50], strict=True))
    )


def test_a_station_file_with_packed_stamps_and_one_without_a_header(tmp_path):
    body = [f"   44;{hour:%Y%m%d%H};    3;   7.6;  93.0;eor" for hour in HOURS]
    (packed,) = weathers(saved(tmp_path, lines("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", body)))
    assert (times(packed), list(packed.table)[2:]) == (utc_range("2024-02-01", 48), ["TT_TU", "RF_TU"])
    bare = saved(tmp_path, "\n".join(f"{hour:%Y-%m-%d,%H},76,3.1,80" for hour in HOURS))
    (readings,) = weathers(bare, column="3", unit="0.1 degC")
    assert times(readings) == utc_range("2024-02-01", 48)
    np.testing.assert_allclose(readings.table["column 3"], 7.6)


def test_weather_forecasts_are_kept_apart_by_issue_time(tmp_path):
    valid = pd.date_range("2024-10-26 22:00", periods=6, freq="h", tz="UTC")
    issues = {"2024-10-25 12:00": 1, "2024-10-26 12:00": 2, "": 3}
    body = [
        f"{t:%Y-%m-%d %H:%M},{at},{n * 10 + i}"
        for at, n in issues.items()
        for i, t in enumerate(valid.tz_convert("Europe/Paris"))
    ]
    path = saved(tmp_path, lines("timestamp,issued_at,temperature", body))
    table = weathers(path, "Europe/Paris")[0].table
    assert list(table.timestamp) == list(valid.repeat(3))
    assert list(table.temperature[9:12]) == [13, 23, 33]
    assert [f"{time:%d %H}" for time in table.issued_at[9:12]] == ["25 10", "26 10", "27 02"]
    with pytest.raises(InputError, match="'soon' in column 'issued_at'"):
        weathers(saved(tmp_path, lines("timestamp,issued_at,temperature", [*body, "2024-10-28 00:00,soon,1"])))


def test_an_archive_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_GRACE_BYTES", 2**20)
    endless = b"0" * 2**23
    for content in (gzip.compress(endless), zipped({"a.csv": endless}), zipped({"xl/workbook.xml": endless})):
        with pytest.raises(InputError, match="expands past the limit"):
            loads(saved(tmp_path, content))


def test_other_limits_and_damage(tmp_path):
    nested = day_file(1)
    for _ in range(5):
        nested = gzip.compress(nested)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "time", 1
    book.save(buffer := io.BytesIO())
    minutes = [*pd.date_range("1960", periods=30, freq="min"), *pd.date_range("2024", periods=30, freq="min")]
    for content, cause in [
        (nested, "nested"),
        (buffer.getvalue(), "stray cells"),
        (gzip.compress(day_file(1))[:-30], "cut short"),
        (buffer.getvalue()[:900], "damaged"),
        (b"PAR1 and no more", "cannot be read"),
        (lines("time,load", [f"{minute},1" for minute in minutes]), "more than the limit"),
    ]:
        with pytest.raises(InputError, match=cause):
            loads(saved(tmp_path, content))
    with pytest.raises(InputError, match="no such file"):
        loads(tmp_path / "absent.csv")
