"""One quirk at a time: stamps, numbers, units, headers and encodings."""

import numpy as np
import pandas as pd
import pytest
from support.exports import kinds, lines, loads, saved, times, utc_range

from stlf_pipeline.errors import InputError

HOURS = pd.date_range("2024-03-05", periods=48, freq="h")
VALUES = 1200.5 + np.arange(48) % 7


def assert_standard(readings, values=VALUES):
    assert times(readings) == utc_range("2024-03-05", 48)
    np.testing.assert_allclose(readings.table.load, values)


def rows(spell, separator=","):
    return [f"{spell(hour)}{separator}{value}" for hour, value in zip(HOURS, VALUES, strict=True)]


def iso(hour):
    return f"{hour:%Y-%m-%d %H:%M}"


def later(hour):
    return hour + pd.Timedelta(hours=1)


SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S.000Z", "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%d %H:%M:%S+00", "%Y-%m-%dT%H", "%Y%m%d%H",
    "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M", "%Y%m%d:%H%M", "%Y%m%d%H:%M", "%d.%m.%Y %H.%M",
    "%d/%m/%y %H:%M", "%m/%d/%y %I:%M %p",
    "%m/%d/%Y %I %p", "%d-%b-%y %H:%M", "%d%b%Y:%H:%M:%S", "%b %d, %Y %I:%M %p", "%A, %d %B %Y %H:%M",
    "%a, %d %b %Y %H:%M:%S GMT", "%d. März %Y, %H:%M Uhr", "mar. %d mars %Y %Hh%M", "%d de marzo de %Y %H:%M",
    "%Y年%m月%d日 %H:%M", "%Y年%m月%d日%H時", "%Y. %m. %d. %H:%M", "%d/%m/%Y %I:%M a. m.", "%Y-%m-%d_%H:%M",
]  # fmt: skip


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_stamp_spelling(tmp_path, spelling):
    def spell(hour):
        return hour.strftime(spelling.replace("a. m.", "a. m." if hour.hour < 12 else "p. m."))

    assert_standard(*loads(saved(tmp_path, lines("time;load", rows(spell, ";")))))


@pytest.mark.parametrize(
    "spell",
    [
        lambda hour: int(hour.timestamp()),
        lambda hour: int(hour.timestamp()) * 1000,
        lambda hour: f"{hour.timestamp() / 86400 + 25569:.5f}",
        lambda hour: f"{later(hour):%Y-%m-%dT%H:%M}+01:00",
        lambda hour: f"{later(hour):%d/%m/%Y %H:%M} CET",
        lambda hour: f"{hour - pd.Timedelta(hours=5):%Y-%m-%d %H:%M}-05:00",
        lambda hour: f"{hour:%Y-%m-%d %H:%M}-{later(hour):%H:%M}",
        lambda hour: f"{hour:%d/%m/%Y %H:%M:%S} - {later(hour):%d/%m/%Y %H:%M:%S}",
        lambda hour: f"{hour:%Y-%m-%dT%H:%MZ}/{later(hour):%Y-%m-%dT%H:%MZ}",
        lambda hour: f"{hour:%Y-%m-%d} {hour.hour + 1:02}:00",
        lambda hour: f"{hour:%Y-%m-%d} {later(hour):%H:%M}",
        lambda hour: f"{hour:%Y-%m-%d %H}:59:59",
        lambda hour: f"{hour:%d/%m/%Y %H:%M}".removesuffix(" 00:00"),
        lambda hour: f"{hour:%Y-%m-%d %H:%M}".removesuffix(" 00:00"),
        lambda hour: f"{hour + pd.Timedelta(seconds=hour.hour * 7 % 100 - 40):%Y-%m-%d %H:%M:%S}",
        lambda hour: iso(hour) if hour.day == 5 else f"{hour:%d.%m.%Y %H:%M}",
    ],
)
def test_stamps_that_are_numbers_ranges_ends_or_uneven(tmp_path, spell):
    assert_standard(*loads(saved(tmp_path, lines("time,load", rows(spell)))))


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d},{t.hour}"),
        ("Date,HE", lambda t: f"{t:%m/%d/%Y},HE{t.hour + 1:02}"),
        ("Date,Time", lambda t: f"{t:%Y%m%d},{t.hour * 100}"),
        ("Date,Time", lambda t: f"{t:%Y-%m-%d},{t.hour / 24:.8f}"),
        ("Date,Hours", lambda t: f"{t:%d-%m-%Y},{t:%H} - {later(t):%H}"),
        ("Fecha,Hora", lambda t: f"{t:%d/%m/%Y},{t:%H:%M}-{later(t):%H:%M}"),
        ("DATE,END TIME,START TIME", lambda t: f"{t:%Y-%m-%d},{t:%H}:59,{t:%H:%M}"),
        ("Date,Time", lambda t: f"{t:%Y-%m-%d} 00:00:00,{t:%I:%M %p}"),
        ("Date,Time", lambda t: f"{t:%Y-%m-%d},{t:%H:%M}" if t.hour == 0 else f",{t:%H:%M}"),
        ("Year,Month,Day,Hour", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
        ("YEAR,MO,DY,HR,Minute", lambda t: f"{t.year},{t:%b},{t.day},{t.hour},0"),
        ("End time,Start time", lambda t: f"{iso(later(t))},{iso(t)}"),
        ("HourDK,HourUTC", lambda t: f"{iso(later(t))},{iso(t)}"),
        ("created_at,time", lambda t: f"{iso(later(t))},{iso(t)}"),
        ("Interval Ending", lambda t: iso(later(t))),
        (",time", lambda t: f"{(t.day - 5) * 24 + t.hour},{iso(t)}"),
    ],
)
def test_time_columns(tmp_path, header, spell):
    assert_standard(*loads(saved(tmp_path, lines(f"{header},value", rows(spell)))))


def test_an_hour_and_an_interval_within_it(tmp_path):
    body = [f"2024-03-05,{hour},{part},{hour * 10 + part}" for hour in range(1, 25) for part in range(1, 5)]
    (readings,) = loads(saved(tmp_path, lines("Date,Hour,Interval,MW", body)))
    assert times(readings) == utc_range("2024-03-05", 96, 15)
    assert list(readings.table.load[3:5]) == [14, 21]


@pytest.mark.parametrize("label", ["h{end}", "{end}", "{start:02}:00", "{end}:00", "{start}-{end}", "HE {end} (MW)"])
def test_a_day_in_each_row(tmp_path, label):
    header = ",".join(["Date", *(label.format(start=hour, end=hour + 1) for hour in range(24)), "Total"])
    body = [",".join([f"2024-03-0{5 + day}", *map(str, VALUES[24 * day :][:24]), "99999"]) for day in range(2)]
    assert_standard(*loads(saved(tmp_path, lines(header, body))))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "987", "-2.000"], [1234.5, 987, -2000]),
        (["1,234.5", "987", "1,23,456"], [1234.5, 987, 123456]),
        (["1\u202f234,5", "1\u00a0000", "−3,25"], [1234.5, 1000, -3.25]),
        (["1'234.5", "(12.5)", "7.5-"], [1234.5, -12.5, -7.5]),
        (["1,5E+03", "１２", "+4"], [1500, 12, 4]),
        (["16,853", "16,450", "1,002"], [16.853, 16.45, 1.002]),
        (["1500 kW", "2000 kW", "250.5 kW"], [1.5, 2, 0.2505]),
    ],
)
def test_number_spelling(tmp_path, cells, values):
    body = [f"{iso(hour)};{cell}" for hour, cell in zip(HOURS, cells, strict=False)]
    np.testing.assert_allclose(loads(saved(tmp_path, lines("time;load", body)))[0].table.load, values)


@pytest.mark.parametrize(("separator", "cells"), [(";", ["41.669", "40.988"]), ("\t", ["14,141", "13,855"])])
def test_a_mark_that_may_be_either_needs_the_option(tmp_path, separator, cells):
    path = saved(tmp_path, lines(f"time{separator}load", [f"{iso(HOURS[n])}{separator}{cells[n]}" for n in range(2)]))
    with pytest.raises(InputError, match=r"thousands separator.*--decimal.*load\.decimal"):
        loads(path)
    digits = int(cells[0].replace(".", "").replace(",", ""))
    assert {loads(path, decimal=mark)[0].table.load[0] for mark in ".,"} == {digits, digits / 1000}


def test_text_among_numbers_is_reported_and_signs_for_missing_are_not(tmp_path):
    body = rows(iso)
    for place, cell in enumerate(["N/A", "-", "#DIV/0!", "about 12", "inf", "1.2.3"], 1):
        body[place] = f"{iso(HOURS[place])},{cell}"
    (readings,) = loads(saved(tmp_path, lines("time,load", body)))
    assert len(readings.table) == 42
    assert [(f.finding, f.readings) for f in readings.findings] == [("not_a_number", 3)]


@pytest.mark.parametrize(
    ("top", "unit", "megawatts"),
    [
        ("time,load", "1000 kW", 8),
        ("time,load", "W", 8e-6),
        ("time,load", "GWh", 32000),
        ("time,load_kw", None, 0.008),
        ("time,Usage (kWh)", None, 0.032),
        ("time,Consumption [MWh/h]", None, 8),
        ("time,実績(万kW)", None, 80),
        ("time,load\n,kW", None, 0.008),
        ("Unit:,kWh\n\ntime,load", None, 0.032),
        ("Load (kW)\ntime,value", None, 0.008),
        ("Capacity: 50 kW\ntime,load", None, 8),
        ("time,Zone W", None, 8),
        ("time,load (kW)", "MW", 8),
    ],
)
def test_units(tmp_path, top, unit, megawatts):
    body = [f"2024-03-05 00:{minute:02},8" for minute in (0, 15, 30, 45)]
    np.testing.assert_allclose(loads(saved(tmp_path, lines(top, body)), unit=unit)[0].table.load, megawatts)


@pytest.mark.parametrize(
    ("top", "bottom"),
    [
        ("Hourly load\n\ntime,load", "Total,57700.5\n\nSource: the operator, 2024"),
        ("From,2024-03-05\nTo,2024-03-06\nMeter,17\ntime,load", ",\n,"),
        ("2024/3/7 5:40 UPDATE\n\ntime,load", "End of report"),
        ("\\\\Demand Report,,\n\\\\Created at 2024-03-07 07:30:12,,\ntime,load", ""),
        ("sep=,\n# time,load", ""),
        ('"time\n(local)","actual\nload"', ""),
        ("When,What\ntime,load\ntext,MW", ""),
        ("\n".join(f"# note {n}" for n in range(200)) + "\ntime,load", ""),
        ("Meter,Kind,From,To,Quantity,Stage\n17,Curve,05/03/2024,06/03/2024,Active,Raw\ntime,load", ""),
        ("", ""),
    ],
)
def test_rows_around_the_table(tmp_path, top, bottom):
    (readings,) = loads(saved(tmp_path, lines(top, [*rows(iso), bottom])))
    assert_standard(readings)
    assert not readings.findings


def test_a_separator_inside_a_quoted_cell_does_not_win(tmp_path):
    body = rows(lambda hour: f'"{iso(hour)} - {iso(later(hour))}","BZN|FI"')
    assert_standard(*loads(saved(tmp_path, lines("MTU,Area,Load", body))))


def test_a_repeated_header_is_skipped_but_one_in_another_order_is_refused(tmp_path):
    body = [f"{row},5" for row in rows(iso)]
    assert_standard(*loads(saved(tmp_path, lines("time,load,x", [*body[:9], "time,load,x", *body[9:]]))))
    with pytest.raises(InputError, match="second table"):
        loads(saved(tmp_path, lines("time,load,x", [*body[:9], "time,x,load", *body[9:]])))


@pytest.mark.parametrize(
    ("header", "spelling"), [("time   load", "%Y-%m-%d %H:%M"), ("date  time  load", "%Y-%m-%d %H:%M")]
)
def test_columns_lined_up_with_spaces(tmp_path, header, spelling):
    assert_standard(*loads(saved(tmp_path, lines(header, rows(lambda hour: hour.strftime(spelling), "    ")))))


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp1252", "time;series_id;load", "Île-de-France"),
        ("utf-16-le", "time;series_id;load", "Łódź"),
        ("utf-32", "time;series_id;load", "東京"),
        ("cp932", "日時;series_id;実績", "東京"),
        ("cp1251", "Дата;series_id;Нагрузка", "Москва"),
        ("gb18030", "时间;series_id;负荷", "北京"),
    ],
)
def test_encodings(tmp_path, encoding, header, name):
    (readings,) = loads(saved(tmp_path, lines(header, rows(lambda hour: f"{iso(hour)};{name}", ";")).encode(encoding)))
    assert readings.series_id == name
    assert_standard(readings)


def test_a_single_day_does_not_settle_day_and_month(tmp_path):
    path = saved(tmp_path, lines("time,load", rows(lambda hour: f"{hour:%d/%m/%Y %H:%M}")[:24]))
    with pytest.raises(InputError, match=r"day first or month first.*--date-order.*load\.date_order"):
        loads(path)
    assert times(loads(path, date_order="mdy")[0]) == utc_range("2024-05-03", 24)


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused(tmp_path):
    days = pd.date_range("2023-01-01", "2023-12-31")
    body = [f"{day:%m/%d/%Y},5" if day.day <= 12 else f"{day:%d/%m/%Y},5" for day in days]
    with pytest.raises(InputError, match="day and month are swapped"):
        loads(saved(tmp_path, lines("date,load", body)))


def test_a_spoilt_stamp_loses_only_its_row(tmp_path):
    body = rows(iso)
    body[9] = "2024-02-31 09:00,1200"
    (readings,) = loads(saved(tmp_path, lines("time,load", body)))
    assert (len(readings.table), kinds(readings)) == (47, ["unreadable_time"])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (lines("time,load", [f"{iso(hour)},1,200.5" for hour in HOURS]), {}, "more cells"),
        (lines("time,load", [*rows(iso), "2024-03-07 00:00,1,200.5"]), {}, "more cells"),
        (lines("time,load", ['2024-03-04 23:00,"12', *rows(iso)]), {}, "quote"),
        (lines("time,load", ["13/01/2024 00:00,1", "01/14/2024 00:00,2"]), {}, "mixes dates"),
        (lines("time,load", ["13/01/2024 00:00,1"]), {"date_order": "mdy"}, "is not month first"),
        (lines("time,load", [f"2024-{month:02}-01,5" for month in range(1, 13)]), {}, "days apart"),
        (
            lines("time,load", [f"{t:%Y-%m-%d %H:%M},5" for t in pd.date_range("2024", periods=40, freq="45min")]),
            {},
            "45 min",
        ),
        (lines("time,load", [*rows(iso), "9999-12-31 23:00,1"]), {}, "9999.*outside the years"),
        (lines("time,load", [*rows(iso), "31/12/9999 23:00,1"]), {}, "9999.*outside the years"),
        (lines("time,load", rows(iso)), {"column": "demand"}, "no column 'demand'.*'load'"),
        (lines("time,load", rows(iso)), {"unit": "degF"}, "not a unit of load"),
        (lines("time,temperature", rows(iso)), {}, "no column holds numbers that look like load"),
        (lines("time,load", [f"{iso(hour)},high" for hour in HOURS]), {}, "'high', which is not a number"),
        (lines("a,b,load", [f"{iso(hour)},{iso(later(hour))},1" for hour in HOURS]), {}, "several columns hold times"),
        (
            lines("time;load", [f"{iso(t)};{'1.397.668' if t.hour % 5 else '1351.5'}" for t in HOURS]),
            {},
            "mixes numbers",
        ),
        ("a,b\n1,2\n3,4\n", {}, "no table with a date"),
        ("<html><table></table></html>", {}, "web page"),
        ('{"load": [1, 2]}', {}, "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not text"),
        ("time,load\n", {}, "no rows"),
        ("", {}, "empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusal_names_the_file_and_the_cause(tmp_path, content, options, cause):
    with pytest.raises(InputError, match=f"export.csv: .*{cause}"):
        loads(saved(tmp_path, content), **options)
