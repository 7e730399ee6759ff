"""Random series, written in random dialects, come back exactly."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from support.exports import loads, saved

ZONES = ["UTC", "Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Adelaide", "Asia/Kolkata"]
AROUND_CLOCK_CHANGES = [
    "2023-03-09",
    "2023-03-23",
    "2023-03-30",
    "2023-09-28",
    "2023-10-26",
    "2023-11-02",
    "2023-12-29",
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d-%b-%Y", "%B %d, %Y"]
UNITS = {"MW": lambda hours: 1, "kW": lambda hours: 1000, "kWh": lambda hours: 1000 * hours}


def pick(random, choices):
    return choices[random.integers(len(choices))]


def time_columns(random, starts, step):
    """Columns that say the given local starts, and the options that their owner would know."""
    date, time = pick(random, DATES), pick(random, ["%H:%M", "%H:%M:%S", "%I:%M %p"])
    wall, both = starts.tz_localize(None), f"{date} {time}"
    periods = (starts - starts.normalize()) // step + 1
    return pick(
        random,
        [
            lambda: ({"time": starts.strftime(both)}, {}),
            lambda: ({"time": starts.strftime(f"{date} %H:%M%z")}, {}),
            lambda: ({"time": starts.map(pd.Timestamp.isoformat)}, {}),
            lambda: ({"time": (starts + step).strftime(both)}, {"stamps": "end"}),
            lambda: ({"Interval end": (wall + step).strftime(both)}, {}),
            lambda: ({"time": wall.strftime(both) + " - " + (wall + step).strftime(both)}, {}),
            lambda: ({"Date": starts.strftime(date), "Time": starts.strftime(time)}, {}),
            lambda: ({"Date": starts.strftime(date), "Period": periods.astype(str)}, {}),
            lambda: ({"time": starts.strftime(both), "Time zone": starts.strftime("%Z")}, {}),
        ],
    )()


def random_export(random):
    zone, minutes = pick(random, ZONES), pick(random, [15, 30, 60])
    step = pd.Timedelta(minutes=minutes)
    starts = pd.date_range(pick(random, AROUND_CLOCK_CHANGES), periods=5 * 1440 // minutes, freq=step, tz=zone)
    columns, options = time_columns(random, starts, step)
    unit, marks = pick(random, list(UNITS)), pick(random, [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")])
    names = pick(random, [["load"], ["Süd", "Nord, 2"]])
    truth, rows = {}, []
    for name in names:
        written = random.uniform(-500, 30000, len(starts)).round(2)
        blank = random.random(len(starts)) < 0.03
        truth[name] = pd.Series(written / UNITS[unit](minutes / 60), starts)[~blank]
        cells = [f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for value in written]
        cells = np.where(blank, pick(random, ["", "N/A", "-"]), cells)
        rows += [[*time, name, cell] for *time, cell in zip(*columns.values(), cells, strict=True)]
    header = [*columns, "series_id" if len(names) > 1 else "remark", f"Demand ({unit})"]
    order = random.permutation(len(header))
    table = [[row[place] for place in order] for row in [header, *rows[:: pick(random, [1, 1, -1])]]]
    table = pick(random, [[], [["Load report"], []], [["Exported", "2024-01-05"]]]) + table
    table += pick(random, [[], [[], ["End of report"]]])
    text = io.StringIO()
    quoting, line_end = pick(random, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(random, ["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=pick(random, ",;\t|"), quoting=quoting, lineterminator=line_end).writerows(table)
    content = text.getvalue().encode(pick(random, ["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return pick(random, [bytes, gzip.compress])(content), zone, options, truth


@pytest.mark.parametrize("seed", range(120))
def test_round_trip(tmp_path, seed):
    content, zone, options, truth = random_export(np.random.default_rng(seed))
    read = {one.series_id: one for one in loads(saved(tmp_path, content), zone, **options)}
    assert set(read) == set(truth)
    for name, right in truth.items():
        assert list(read[name].table.timestamp) == list(right.index)
        np.testing.assert_allclose(read[name].table.load, right, rtol=1e-12)
        assert not read[name].findings


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("first_day", ["2023-03-25", "2023-10-28"])
def test_rows_added_later_do_not_change_earlier_ones(first_day, stamps):
    instants = pd.date_range(first_day, periods=70, freq="30min", tz="Europe/Berlin")
    frame = pd.DataFrame({"time": instants.strftime("%d.%m.%Y %H:%M"), "kWh": np.random.default_rng(0).random(70)})
    whole = loads(frame, "Europe/Berlin", stamps=stamps)[0].table
    for count in range(48, 62):
        pd.testing.assert_frame_equal(loads(frame[:count], "Europe/Berlin", stamps=stamps)[0].table, whole[:count])
