"""The user's own inputs."""

import pandas as pd
import pytest
from click.testing import CliRunner
from support.exports import drivers, lines, loads, saved, times, utc_range

from stlf_pipeline.commands.read import read
from stlf_pipeline.errors import InputError

MONTHS = pd.date_range("2024-01-01", periods=4, freq="MS")


def test_every_numeric_column_counts_as_it_is_written(tmp_path):
    values = {"price (€/MWh)": -3.5, "solar_kW": 900, "oven temp (°F)": 450, "load": 2, "customer count": 7}
    frame = pd.DataFrame({"time": pd.date_range("2024-02-01", periods=30, freq="h"), **values, "on": True, "by": "Jo"})
    path = saved(tmp_path, frame.to_csv())
    for source in (frame, path):
        (readings,) = drivers(source, "Europe/Paris")
        assert (readings.series_id, readings.temperature_columns) == (None, [])
        assert times(readings) == utc_range("2024-01-31 23:00", 30)
        assert readings.table.iloc[0, 2:].to_dict() == values | {"on": 1}
    assert list(drivers(frame, columns=["solar_kW"])[0].table)[2:] == ["solar_kW"]
    assert "solar_kW: lowest 900, median 900" in CliRunner().invoke(read, [str(path), "--kind", "drivers"]).output


def test_daily_rows_of_several_series_with_issue_times(tmp_path):
    rows = [f"{name},2024-03-{day},2024-03-{day - 1} 10:00,{day % 24}" for name in ("01", "b") for day in (29, 30, 31)]
    first, _ = drivers(saved(tmp_path, lines("series_id,date,issued_at,running hours", rows)), "Europe/Paris")
    assert (first.series_id, times(first)) == ("01", utc_range("2024-03-28 23:00", 3, 1440))
    assert list(first.table.issued_at) == utc_range("2024-03-28 09:00", 3, 1440)
    assert (list(first.table.minutes), list(first.table["running hours"])) == ([1440] * 3, [5, 6, 7])


@pytest.mark.parametrize(
    ("header", "spelling"),
    [("date", "%Y-%m-%d"), ("month", "%Y-%m"), ("period", "%Y%m"), ("when", "%b %Y"), ("year,month", "%Y,%m")],
)
def test_a_monthly_row_holds_for_its_month(tmp_path, header, spelling):
    rows = [f"{month:{spelling}},{45000.5 + month.month}" for month in MONTHS]
    (readings,) = drivers(saved(tmp_path, lines(f"{header},customers", rows)), "Europe/Paris")
    assert times(readings) == list(MONTHS.tz_localize("Europe/Paris"))
    assert readings.table.iloc[:, 1:].to_dict("list") == {
        "minutes": [1440 * days for days in (31, 29, 31, 30)],
        "customers": [45001.5, 45002.5, 45003.5, 45004.5],
    }


def test_a_value_dated_at_a_month_s_end_is_not_known_earlier_unless_the_user_says_so():
    frame = pd.DataFrame({"date": (MONTHS + pd.offsets.MonthEnd()).date, "customers": [1, 2, 3, 4]})
    assert times(*drivers(frame))[0] == pd.Timestamp("2024-01-31", tz="UTC")
    assert times(*drivers(frame, stamps="end")) == list(MONTHS.tz_localize("UTC"))
    with pytest.raises(InputError, match="must be daily or finer"):
        loads(frame)
