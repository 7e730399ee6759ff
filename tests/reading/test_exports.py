"""Look-alikes of real publishers' files, through `stlf read --csv`."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from stlf_pipeline.commands.read import read
from stlf_pipeline.errors import InputError

EXPORTS = Path(__file__).parent / "exports"
CASES = yaml.safe_load((EXPORTS / "cases.yml").read_text(encoding="utf-8"))


def run(name, flags):
    words = [f"--{flag}={value}" for flag, values in flags.items() for value in np.atleast_1d(values)]
    return CliRunner().invoke(read, [str(next((EXPORTS / name).glob("input.*"))), *words, "--csv"])


def assert_read_right(name, result):
    assert result.exit_code == 0, result.exception
    expected = pd.read_csv(EXPORTS / name / "expected.csv").rename(columns={"timestamp_utc": "timestamp"})
    keys = [key for key in ("series_id", "timestamp") if key in expected]
    right, got = (
        table[~table.timestamp.isin(CASES[name].get("undecidable", []))].set_index(keys).value.dropna().sort_index()
        for table in (expected, pd.read_csv(io.StringIO(result.stdout)))
    )
    assert list(got.index) == list(right.index)
    np.testing.assert_allclose(got, right, rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_export_is_read_right(name):
    assert_read_right(name, run(name, CASES[name]["flags"]))


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("entsoe_60min_autumn", ["timezone", "column", "stamps", "unit"]),
        ("epias_semicolon", ["column", "stamps", "unit"]),
        ("ercot_native_autumn", ["stamps"]),
        ("eia930_spring", ["timezone", "time-column", "stamps", "unit"]),
        ("pjm_metered_autumn", ["timezone", "time-column", "stamps", "column"]),
        ("pjm_kaggle_spring", ["stamps"]),
        ("pjm_kaggle_autumn", ["stamps"]),
        ("enedis_autumn", ["timezone"]),
        ("fluvius_registers", ["where"]),
        ("knmi_uurgeg", ["column"]),
        ("nasa_power_lst", ["timezone"]),
        ("nem12", ["timezone"]),
        ("smard_spring", ["stamps", "unit"]),
        ("gefcom2012_load", ["stamps"]),
        ("rte_definitive_spring", ["column", "stamps"]),
        ("openmeteo_local_spring", ["timezone", "column", "unit"]),
        ("daily_openmeteo", ["column", "unit"]),
        ("noaa_lcd_v1_spring", ["column"]),
        ("nyiso_pal_autumn", ["timezone", "column"]),
    ],
)
def test_what_the_file_settles_needs_no_flag(name, left_out):
    assert_read_right(
        name, run(name, {flag: value for flag, value in CASES[name]["flags"].items() if flag not in left_out})
    )


def test_rows_that_are_left_out_still_show_the_decimal_mark(tmp_path):
    name = "fluvius_registers"
    cells = pd.read_csv(EXPORTS / name / "input.csv", sep=";", dtype=str)
    cells.loc[0, "Register"] = "Afname\N{NO-BREAK SPACE}Nacht"
    cells.to_csv(tmp_path / "input.csv", index=False)
    assert_read_right(name, run(tmp_path, CASES[name]["flags"]))


def test_an_offset_that_the_file_states_beats_the_zone_of_its_place():
    name = "openmeteo_local_autumn"
    assert_read_right(name, run(name, CASES[name]["flags"] | {"timezone": "Europe/Berlin"}))


@pytest.mark.parametrize(
    ("name", "changed", "cause"),
    [
        ("aemo_30_then_5min_spring", {"timezone": "Australia/Sydney"}, r"do not fit.*\+10:00"),
        ("noaa_lcd_v1_spring", {"timezone": "America/New_York"}, "do not fit.*weather.timezone"),
        ("gefcom2012_load", {"timezone": "America/New_York"}, "do not fit.*--skipped-hour drop"),
        ("pjm_kaggle_spring", {"stamps": "start"}, "do not fit.*--stamps end"),
        ("pjm_kaggle_autumn", {"stamps": "start"}, "do not fit.*--stamps end"),
        ("entsoe_60min_autumn", {"timezone": "UTC"}, "do not fit.*comes twice"),
        ("neso_autumn", {"timezone": "UTC"}, "do not fit.*period 49"),
        ("ercot_native_spring", {"column": None}, "several columns.*'COAST'.*load.column"),
        ("isone_smd_spring", {"sheet": None}, "several sheets.*'ME'.*load.sheet"),
        ("nyiso_pal_spring", {"series-column": None}, "several different values.*'Name'.*load.series_column"),
        ("gefcom2012_temperature", {"unit": None}, "too hot.*weather.unit"),
    ],
)
def test_a_wrong_or_missing_flag_is_refused_with_its_cause(name, changed, cause):
    result = run(name, {flag: value for flag, value in (CASES[name]["flags"] | changed).items() if value})
    assert isinstance(result.exception, InputError)
    assert re.search(cause, str(result.exception))
