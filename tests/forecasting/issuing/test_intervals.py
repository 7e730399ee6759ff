import datetime as dt

import numpy as np
import pandas as pd
import pytest
from support.synthetic import BERLIN, make_series, prepare

from stlf_pipeline.forecasting.issuing.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site

WEEKEND = np.arange(7) >= 5


def rows_for(table, date, values=None, schedule=Schedule(), site=BERLIN):  # noqa: B008
    grid, _ = prepare(table, site, schedule)
    issue = day_number(dt.date.fromisoformat(date))
    values = grid.hourly[issue - grid.first_day] if values is None else values
    forecasts = Forecasts(issue, np.broadcast_to(values, (1, len(schedule.leads), 24)))
    return interval_forecasts(lay_out(grid, schedule, WEEKEND, issue, issue), forecasts)


@pytest.mark.parametrize(
    ("date", "hours"), [("2021-03-28", [0, 1, *range(3, 24)]), ("2021-10-31", [0, 1, 2, 2, *range(3, 24)])]
)
def test_a_clock_change_gives_23_or_25_rows_each_with_its_hour_s_value(date, hours):
    rows = rows_for(make_series(days=310), date, np.arange(24.0))
    assert rows.forecast.tolist() == hours
    assert rows.timestamp.dt.tz_convert(BERLIN.timezone).dt.hour.tolist() == hours
    assert (rows.timestamp.diff().dropna() == pd.Timedelta(hours=1)).all()


def test_a_clock_that_skips_midnight():
    site = Site(timezone="America/Sao_Paulo")
    rows = rows_for(make_series("2017-08-01", 90, site), "2017-10-15", np.arange(24.0), site=site)
    assert rows.forecast.tolist() == list(range(1, 24))
    assert (rows.issued_at == rows.timestamp[0]).all()


def test_the_rest_of_today_starts_at_the_issue_time():
    rows = rows_for(make_series(minutes=30), "2021-03-10", schedule=Schedule(issue_hour=10, days=2))
    assert rows.groupby("lead_day").size().tolist() == [28, 48, 48]
    assert rows.timestamp[0] == pd.Timestamp("2021-03-09 10:00", tz=BERLIN.timezone) == rows.issued_at[0]


def test_the_shape_within_the_hour_is_learned_and_keeps_the_hour_s_mean():
    table = make_series(minutes=15, noise=0)
    table.loc[table.timestamp.dt.strftime("%H:%M") == "21:15", "load"] += 200  # water heaters on a timer
    rows = rows_for(table, "2021-03-10").merge(table, on="timestamp")
    assert (rows.forecast - rows.load).abs().max() < 15
    np.testing.assert_allclose(
        rows.forecast.to_numpy().reshape(24, 4).mean(1), rows.load.to_numpy().reshape(24, 4).mean(1)
    )
