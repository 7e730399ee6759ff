"""The user's drivers on the grid."""

import numpy as np
import pandas as pd
import pytest
from support.exports import drivers

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.drivers import build_drivers, days_of_unknown_effect
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import Doubt

ZONE, DAYS = "Europe/Paris", pd.date_range("2024-02-01", "2024-11-30")


def gridded(columns, **options):
    (readings,) = drivers(pd.DataFrame(columns), ZONE)
    return build_drivers(readings, day_number(DAYS[0].date()), len(DAYS), ZONE, Schedule(10), 2, **options)


def test_a_month_s_value_fills_its_local_days_and_then_stands_in():
    grid = gridded({"month": pd.date_range("2024-02", "2024-10", freq="MS"), "customers": np.arange(2, 11)})
    assert (np.minimum(DAYS.month, 10).to_numpy() == grid.values[0, ..., 0].T).all()
    assert ((grid.doubts[0, :, 0] == Doubt.MISSING) == (DAYS.month == 11)).all()


def test_the_usual_value_stands_in_for_a_driver_that_yesterday_tells_nothing_of():
    grid = gridded({"date": DAYS[:-1], "on": np.random.default_rng(0).integers(0, 2, len(DAYS) - 1)})
    assert 0.25 < grid.values[0, -1].mean() < 0.75


def test_each_lead_has_the_newest_value_issued_by_its_issue_time():
    hours_before = {1: 39, 2: 15, 3: 13}  # issues are 38 and 14 hours before the day
    issues = [{"date": DAYS, "issued_at": DAYS - pd.Timedelta(hours=h), "plan": n} for n, h in hours_before.items()]
    grid = gridded(pd.concat(map(pd.DataFrame, issues), ignore_index=True))
    assert [np.unique(grid.values[layer, 5:50]).tolist() for layer in grid.layer(np.arange(3))] == [[3], [2], [1]]


@pytest.mark.parametrize(("hour", "days"), [(9, [40]), (11, [])])
def test_a_first_start_can_explain_a_jump_only_if_the_day_s_issue_knew_of_it(hour, days):
    plan = pd.DataFrame({"date": DAYS, "issued_at": DAYS - pd.Timedelta(days=3), "on": 0})
    revised = plan[40:41].assign(issued_at=DAYS[40] + pd.Timedelta(hours=hour), on=1)
    grid = gridded(pd.concat([plan, revised], ignore_index=True))
    assert np.flatnonzero(days_of_unknown_effect(grid, len(DAYS), 56)).tolist() == days


@pytest.mark.parametrize(("name", "cause"), [("homes", "the drivers are"), ("loss", "never above zero")])
def test_the_load_cannot_scale_with_what_is_absent_or_negative(name, cause):
    with pytest.raises(InputError, match=cause):
        gridded({"date": DAYS, "loss": -1.0}, scales_with=name)
