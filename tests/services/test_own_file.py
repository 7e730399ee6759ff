"""A weather file beside fetched weather."""

import numpy as np
import pandas as pd
import pytest
from support import service_world as world
from support.fetching import ZONE, day_ahead, fetch, found
from support.service_world import hours_of

from stlf_pipeline.series.readings import Readings

MET = {"service": "met_norway", "contact": "ops@example.org"}


def own(first, days, minutes=60, **columns):
    times = pd.date_range(first, periods=days * 1440 // minutes, freq=f"{minutes}min", tz=ZONE).tz_convert("UTC")
    values = {name: value(hours_of(times)) if callable(value) else value for name, value in columns.items()}
    table = pd.DataFrame({"timestamp": times, "minutes": minutes, **values})
    return Readings(None, table, temperature_columns=[name for name in columns if name.startswith("t_")])


@pytest.mark.parametrize("minutes", [15, 60, 1440])
@pytest.mark.parametrize("date", ["2025-03-25", "2025-04-03"])
def test_it_wins_where_it_has_rows_and_nowhere_else(server, tmp_path, minutes, date):
    alone = fetch(server, tmp_path)
    readings = fetch(server, tmp_path, own=own(date, 1, minutes, t_north=20.0, t_south=30.0))
    assert (day_ahead(readings, date) == 25).all()
    assert np.array_equal(day_ahead(readings, "2025-03-26"), day_ahead(alone, "2025-03-26"))
    newest, expected = (one.table.groupby("timestamp").last() for one in (readings, alone))
    assert (newest.temperature == 25).sum() == 24
    assert newest.radiation.equals(expected.radiation)
    assert len(found(readings, "hindsight")) == (date == "2025-03-25")


def test_dated_observations_do_not_replace_the_forecasts_before_them(server, tmp_path):
    observed = own("2025-03-25", 1, t_air=25.0)
    observed.table["issued_at"] = observed.table.timestamp + pd.Timedelta(hours=1)
    readings = fetch(server, tmp_path, own=observed)
    assert np.array_equal(day_ahead(readings, "2025-03-25"), day_ahead(fetch(server, tmp_path), "2025-03-25"))
    assert (readings.table.groupby("timestamp").last().temperature == 25).sum() == 24


def test_with_met_norway_only_the_columns_that_both_have_are_kept_in_its_units(server, tmp_path):
    history = own("2025-03-20", 5, t_air=9.0, ghi=300.0, **{"Wind speed (km/h)": 36.0, "cloud": 4.0})
    table = fetch(server, tmp_path, own=history, **MET).table
    assert table.drop(columns=["timestamp", "minutes", "issued_at"]).iloc[0].to_dict() == pytest.approx(
        {"temperature": 9, "wind_speed": 10, "cloud_cover": 50}
    )


def test_a_column_in_an_unstated_unit_is_left_out(server, tmp_path, caplog):
    history = own("2025-03-20", 9, t_air=9.0, wind=lambda hours: 3.6 * world.truth("wind_speed_10m", hours, 0))
    assert fetch(server, tmp_path, own=history).table.wind_speed.max() <= 7
    assert "wind_speed is left out: it is 3.6 times" in caplog.text
