"""Regional and school holidays, against the states' own calendars."""

import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.adaptive.day_flags import day_flags
from stlf_pipeline.series.site import Site

YEAR = make_series("2024-01-01", days=330)


def flags_on(dates, **site):
    _, features = prepare(YEAR, site=Site(timezone="Europe/Berlin", **site))
    return day_flags(features.calendar, np.array(dates, "datetime64[D]").astype(int) - features.first_day)


def test_a_regional_holiday_counts_by_the_share_that_has_it():
    # All Saints' Day is a holiday in five of the sixteen states, Women's Day in two.
    dates = ["2024-11-01", "2024-03-08", "2024-10-03", "2024-11-05"]
    assert flags_on(dates, country="DE").regional.ravel() == pytest.approx([5 / 16, 2 / 16, 0, 0], abs=0.05)
    assert not flags_on(dates, country="DE", subdivision="BY").regional.any()


def test_school_holidays_come_from_the_library_and_from_the_user():
    # Bavaria's summer ran to 9 September, when all other states but Baden-Württemberg were back.
    dates = ["2024-09-05", "2024-09-17", "2024-09-18"]
    assert flags_on(dates, country="DE", subdivision="BY").school.ravel().tolist() == [1, 0, 0]
    assert flags_on(dates, country="DE").school.ravel() == pytest.approx([2 / 16, 0, 0], abs=0.06)
    own = flags_on(dates, country="US", school_holidays=[["2024-09-06", "2024-09-17"]])
    assert own.school.ravel().tolist() == [0, 1, 0]


def test_each_day_around_easter_has_one_flag():
    flags = flags_on(np.arange("2024-03-24", "2024-04-07", dtype="datetime64[D]"), country="US").easter[..., 0]
    assert flags.sum(axis=0).tolist() == [0, *[1] * 12, 0]
    assert flags[4].argmax() == 7  # Sunday, 31 March
    assert flags_on(["2024-03-31", "2024-05-05"], country="GR").easter[4].ravel().tolist() == [0, 1]
    assert not flags_on(["2024-03-31", "2024-05-05"], country="TR").easter.any()
