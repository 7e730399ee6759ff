"""Which columns give the time, the clock and the readings, where a table has several candidates."""

import pandas as pd
import pytest
from support.exports import lines, loads, saved, times, utc_range, weathers

from stlf_pipeline.errors import InputError

STEP, HOUR = pd.Timedelta(minutes=30), pd.Timedelta(hours=1)
STAMPS = pd.date_range("2024-07-15", periods=96, freq=STEP)
VALUES = [1200.5 + row for row in range(96)]


def export(folder, header, spell):
    return saved(
        folder, lines(header, [f"{spell(stamp)},{value}" for stamp, value in zip(STAMPS, VALUES, strict=True)])
    )


def assert_standard(readings, start="2024-07-15"):
    assert times(readings) == utc_range(start, 96, 30)
    assert readings.table.load.tolist() == VALUES


def period(stamp):
    return (stamp - stamp.normalize()) // STEP + 1


TIME_COLUMNS = {
    "Interval,GMTIntervalEnd": lambda t: f"{t + STEP - 5 * HOUR},{t + STEP}",
    "Start UTC+02:00,Start UTC": lambda t: f"{t + 2 * HOUR},{t}",
    "Lopetusaika UTC,Alkuaika UTC": lambda t: f"{t + STEP},{t}",
    "cet_timestamp,utc_timestamp": lambda t: f"{t + 2 * HOUR}+02:00,{t}Z",
    "REVISION_DATE,USAGE_DATE,TIME": lambda t: f"{t + 30 * HOUR:%F} 07:{t.day}:00,{t:%F,%H:%M}",
    "Year,m,d,Time": lambda t: f"{t:%Y,%m,%d,%H:%M}",
    "Date in YYYY,MM,DD,HH24,MI local": lambda t: f"{t:%Y,%m,%d,%H,%M}",
    "YEAR,DOY,HR,Mins": lambda t: f"{t:%Y,%j,%H,%M}",
    "post,AAAAMMJJHHMN": lambda t: f"75114001,{t:%Y%m%d%H%M}",
    "Data,Hora": lambda t: f"{t:%F,%H%M} UTC",
    "Date,Hour": lambda t: f"{t:%F},{t.hour + t.minute / 60:.2f}",
    "Day,Hour": lambda t: f"{t:%F},{t.hour + t.minute / 60}",
    "Date,Time": lambda t: f"{t:%F},{'23:59' if period(t) == 48 else format(t + STEP, '%H:%M')}",
    "time first": lambda t: f"{t:%H:%M %d/%m/%Y}",
    "ctime": lambda t: f"{t + 2 * HOUR:%a %b %d %H:%M:%S CEST %Y}",
    "time,utc offset in minutes": lambda t: f"{t},120",
}


@pytest.mark.parametrize("header", TIME_COLUMNS)
def test_the_time(tmp_path, header):
    assert_standard(*loads(export(tmp_path, f"{header},load", TIME_COLUMNS[header])))


def test_two_clocks_that_the_file_does_not_explain_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"several columns hold times.*--time-column"):
        loads(export(tmp_path, "time,local_time,load", lambda t: f"{t},{t + HOUR}"))


def test_a_date_in_unnamed_parts(tmp_path):
    path = saved(tmp_path, "\n".join(f"{t:%Y,%m,%d,%H,%M},{value}" for t, value in zip(STAMPS, VALUES, strict=True)))
    assert_standard(*loads(path, time_column="1+2+3+4+5"))


def test_a_short_first_record_is_no_header(tmp_path):
    path = export(tmp_path, "HDR,OUTTURN", lambda t: f"INDO,{t:%Y%m%d},{period(t)},N")
    assert_standard(*loads(path, time_column="2+3"))


def test_days_in_rows_without_a_header(tmp_path):
    rows = [",".join(map(str, [day, *VALUES[48 * row :][:48]])) for row, day in enumerate(["2024-07-15", "2024-07-16"])]
    assert_standard(*loads(saved(tmp_path, "\n".join(rows))))


@pytest.mark.parametrize("above", ["", "Weekday,Mon,Tue\n"])
def test_days_in_columns(tmp_path, above):
    rows = [f"{STAMPS[row]:%H:%M},{VALUES[row]},{VALUES[48 + row]}" for row in range(48)]
    assert_standard(*loads(saved(tmp_path, lines(f"{above}Time,2024-07-15,2024-07-16", rows))))


@pytest.mark.parametrize(
    ("header", "cells", "start"),
    [
        ("All times are in UTC.\ntime", "", "00:00"),
        ("Time zone: America/Chicago\ntime", "", "05:00"),
        ("time,timezone", ",America/Chicago", "05:00"),
        ("Date/Time (LST)", "", "05:00"),
        ("Exported at 10:00 UTC\ntime", "", "04:00"),
        ("Times are in UTC\nlocal time", "", "04:00"),
    ],
)
def test_the_clock_that_the_file_names_beats_the_site_s(tmp_path, header, cells, start):
    path = export(tmp_path, f"{header},load", lambda t: f"{t}{cells}")
    assert_standard(*loads(path, "America/Toronto"), f"2024-07-15 {start}")


def test_the_option_beats_a_title_and_says_so(tmp_path):
    [readings] = loads(export(tmp_path, "Time zone: UTC\ntime,load", str), timezone="America/Toronto")
    assert_standard(readings, "2024-07-15 04:00")
    assert any("overrules" in note for note in readings.notes)


@pytest.mark.parametrize(
    ("others", "name"),
    [
        ("OPR_HR", "value"),
        ("geoid", "value"),
        ("USEP ($/MWh)", "Demand (MW)"),
        ("MTLF", "Actual"),
        ("Solar power", "Usage"),
    ],
)
def test_the_load_among_other_numbers(tmp_path, others, name):
    assert_standard(*loads(export(tmp_path, f"time,{others},{name}", lambda t: f"{t},{t.hour}")))


def test_generation_is_not_taken_for_the_load_by_its_name(tmp_path):
    with pytest.raises(InputError, match="several columns could hold the load"):
        loads(export(tmp_path, "time,Wind power,AIL", lambda t: f"{t},4"))


def test_places_named_like_parts_of_a_date_are_series(tmp_path):
    path = export(tmp_path, "time,Hour,AR,MO,MI,SP", lambda t: f"{t},{t.hour},1500,900,800")
    assert [readings.series_id for readings in loads(path, wide=True)] == ["AR", "MO", "MI", "SP"]


@pytest.mark.parametrize(
    "other",
    [
        "temp_q",
        "temp_qc",
        "Days of accumulation of temperature",
        "Indoor temp",
        "wetb_temp",
        "Temperatura do ponto de orvalho",
    ],
)
def test_flags_and_other_temperatures_are_not_the_air_s(tmp_path, other):
    path = saved(tmp_path, lines(f"time,temp,{other}", [f"{stamp},12.5,1" for stamp in STAMPS]))
    assert weathers(path)[0].temperature_columns == ["temp"]


def test_a_row_under_the_header_tells_repeated_names_apart(tmp_path):
    path = saved(tmp_path, lines("time,temp,temp\n,,quality", [f"{stamp},12.5,8" for stamp in STAMPS]))
    assert weathers(path)[0].temperature_columns == ["temp"]


@pytest.mark.parametrize(
    ("legend", "cells", "kept"),
    [
        ("", ["0", "0", "7", "-1"], []),
        ("", ["61", "80", "100", "9"], ["RH"]),
        ("RH = Hourly precipitation\nU = Relative humidity\n", ["3", "5", "7", "9"], ["U"]),
    ],
)
def test_rain_called_rh_is_no_humidity(tmp_path, legend, cells, kept):
    rows = [f"2024-02-01 {hour:02}:00,5,{cells[hour % 4]},80" for hour in range(24)]
    (readings,) = weathers(saved(tmp_path, lines(f"{legend}time,T,RH,U", rows)))
    assert list(readings.table)[3:] == kept
