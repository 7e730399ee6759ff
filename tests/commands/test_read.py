import csv
import io
import subprocess
import sys

import click
from click.testing import CliRunner
from support.exports import lines, saved

from stlf_pipeline.commands.read import given_options, read, reading_options

BODY = [
    f"0{day}.02.2024 {hour:02}:00;{0 if (day, hour) == (3, 5) else 900 + hour},5"
    for day in (1, 2, 3)
    for hour in range(24)
]


def test_it_says_what_it_inferred_and_what_it_assumed(tmp_path):
    path = saved(tmp_path, lines("Zeit;Last (kW)", BODY))
    output = CliRunner().invoke(read, [str(path), "--timezone", "Europe/Berlin"]).output
    for said in ["day first", "decimal mark is a comma", "in kW", "assumed to mark the start", "Europe/Berlin"]:
        assert said in output
    assert "72 rows of 60 min, from 2024-01-31 23:00" in output
    assert "spike: 1, masked" in output


def test_csv_keeps_names_as_text_and_repairs_nothing(tmp_path):
    path = saved(tmp_path, lines("time;load;series_id", [f"{row};=SUM(1,2)" for row in BODY]))
    rows = list(csv.reader(io.StringIO(CliRunner().invoke(read, [str(path), "--csv"]).stdout)))
    assert rows[:2] == [["series_id", "timestamp", "value"], ["'=SUM(1,2)", "2024-02-01T00:00:00Z", "900.5"]]
    assert rows[54][2] == "0.5"


def test_a_wrong_flag_is_named(tmp_path):
    assert "--timezone: 'Mars' is not a time zone" in str(
        CliRunner().invoke(read, ["x", "--timezone", "Mars"]).exception
    )
    assert "--columns does not go with --kind load" in str(CliRunner().invoke(read, ["x", "--columns", "a"]).exception)


def test_the_flags_serve_two_files_in_one_command():
    given = []

    @click.command()
    @reading_options()
    @reading_options("weather-")
    def command(**flags):
        given.extend([given_options(flags), given_options(flags, "weather-")])

    CliRunner().invoke(
        command, "--unit kW --where a=b --weather-date-order dmy --weather-columns t --weather-columns rh"
    )
    assert given == [{"unit": "kW", "where": {"a": "b"}}, {"date_order": "dmy", "columns": ["t", "rh"]}]


def test_reading_loads_no_heavy_library():
    code = "import sys, stlf_pipeline.commands.read_output, stlf_pipeline.reading.reader; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"jax", "kedro", "scipy", "sklearn"} & set(modules)
