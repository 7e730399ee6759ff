import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.adaptive.day_flags import day_flags
from stlf_pipeline.series.site import Site

THURSDAY = 59  # a row


@pytest.mark.parametrize(("weekend", "flagged"), [((5, 6), [0, 0, 1, 0]), ((4, 5), [0, 1, 0, 0])])
def test_a_holiday_on_the_first_day_of_the_weekend_is_flagged_wherever_the_weekend_falls(weekend, flagged):
    site = Site(special_days={f"2021-03-0{day}": "festival" for day in (4, 5, 6, 7)})
    _, features = prepare(make_series(days=70, site=site, weekend=weekend), site)
    assert day_flags(features.calendar, THURSDAY + np.arange(4)).saturday_holiday.ravel().tolist() == flagged
