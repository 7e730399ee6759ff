import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.features.known import known_at
from stlf_pipeline.models.contract import ModelSettings
from stlf_pipeline.models.hourly import naive
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site


@pytest.mark.parametrize(
    ("schedule", "morning", "evening"),
    [(Schedule(days=7), 7, 7), (Schedule(10, 0, 7), 7, 14), (Schedule(10, 168, 7), 14, 21)],
)
def test_the_last_lead_day_repeats_the_newest_week_that_is_known(schedule, morning, evening):
    table = make_series(days=50, site=Site())
    _, features = prepare(table.assign(load=np.arange(len(table)) // 24 + 1.0), Site(), schedule, fit_day=40)
    forecast = naive.predict({}, known_at(features, features.first_day + 40), ModelSettings())
    assert (features.actual[46] - forecast[-1]).tolist() == [morning] * 10 + [evening] * 14
