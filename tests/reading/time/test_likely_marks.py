"""Stamps that nothing explains, and what the lines above a table say."""

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from support.exports import kinds, lines, loads, saved, times, utc_range, weathers

from stlf_pipeline.commands.init import init


def pinned(folder, *flags):
    words = [folder / "site", "--timezone", "Europe/Paris", "--country", "FR", *flags]
    CliRunner().invoke(init, list(map(str, words)), catch_exceptions=False)
    settings = yaml.safe_load((folder / "site/conf/local/parameters.yml").read_text())
    return {name: group["stamps"] for name, group in settings.items() if "stamps" in group}


def export(folder, first, count, minutes=30):
    stamps = pd.date_range(first, periods=count, freq=f"{minutes}min")
    return saved(folder, lines("time,load", [f"{stamp},{5 + stamp.hour % 3}" for stamp in stamps]))


@pytest.mark.parametrize(
    ("first", "count", "minutes", "ends"),
    [
        ("2024-02-01 00:30", 96, 30, True),
        ("2024-02-01 01:00+01:00", 48, 60, True),
        ("2024-01-31 23:15Z", 96, 15, True),
        ("2024-02-01 00:00Z", 48, 60, False),
        ("2024-02-01 00:00", 49, 60, False),
        ("2024-02-01 00:30", 90, 30, False),
        ("2024-02-01 01:00", 95, 30, False),
    ],
)
def test_init_writes_down_end_stamps(tmp_path, first, count, minutes, ends):
    assert pinned(tmp_path, "--load", export(tmp_path, first, count, minutes)) == ({"load": "end"} if ends else {})


def test_a_run_keeps_its_reading_and_says_what_to_set(tmp_path):
    path = export(tmp_path, "2024-02-01 00:30", 96)
    (readings,) = loads(path)
    assert times(readings) == utc_range("2024-02-01 00:30", 96, 30)
    assert "set `load.stamps` to end" in readings.findings[0].detail
    assert not kinds(*loads(path, stamps="start")) + kinds(*loads(path, stamps="end"))


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("date,hour,temperature,wind", {"weather": "instant"}),
        ("date,hour ending,temperature,wind", {}),
        ("date,hour,mean temperature,wind", {}),
        ("date,hour,temperature,demand", {}),
    ],
)
def test_a_temperature_of_hour_one_is_read_at_one_o_clock(tmp_path, header, marks):
    path = saved(tmp_path, lines(header, [f"2024-02-01,{hour},{hour % 5},9" for hour in range(1, 25)]), "w.csv")
    assert pinned(tmp_path, "--load", export(tmp_path, "2024-02-01", 48), "--weather", path) == marks
    assert times(*weathers(path, stamps=marks.get("weather"))) == utc_range(f"2024-02-01 {len(marks)}:00", 24)
    assert times(*weathers(path)) == utc_range("2024-02-01", 24)
    assert kinds(*weathers(path)) == ["doubtful_stamps"] * len(marks)


@pytest.mark.parametrize(
    ("titles", "first"),
    [
        ("All times are in LST", "2024-06-30 23:00"),
        ("Times: local standard time (no daylight saving)", "2024-06-30 23:00"),
        ("NASA/POWER hourly\nDates: July in LST\nLocation: Latitude 40.4 Longitude -3.7", "2024-07-01 00:00"),
        ("Exported at 10:00 LST", "2024-06-30 22:00"),
        ("Times are in LST/LDT", "2024-06-30 22:00"),
    ],
)
def test_standard_and_solar_time_above_the_table(tmp_path, titles, first):
    path = saved(tmp_path, lines(f"{titles}\ntime,temp", [f"2024-07-01 {hour:02}:00,20" for hour in range(24)]))
    assert times(*weathers(path, "Europe/Madrid")) == utc_range(first, 24)


@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("odd", ["start", "end", None])
def test_a_start_or_an_end_on_the_old_clock(tmp_path, day, minutes, odd):
    step = pd.Timedelta(minutes=minutes)
    instants = pd.date_range(day, periods=30, freq=step, tz="America/Chicago")
    starts, ends = instants.tz_localize(None), (instants + step).tz_localize(None)
    if odd == "start":
        starts, ends = (instants - step).tz_localize(None) + step, starts + step
    elif odd == "end":
        ends = starts + step
    rows = [f"{a:%F,%H:%M},{b:%H:%M},{n * 7 % 31 + 1}" for n, (a, b) in enumerate(zip(starts, ends, strict=True))]
    (readings,) = loads(saved(tmp_path, lines("date,start time,end time,MW", rows)), "America/Chicago")
    assert (times(readings), list(readings.table.load)) == (list(instants), [n * 7 % 31 + 1 for n in range(30)])
