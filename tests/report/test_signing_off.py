import numpy as np
import pandas as pd
from support.synthetic import BERLIN, make_series, prepare

from stlf_pipeline.forecasting.issuing.background import background_of
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.report.signing_off import since_last_issue


def test_the_most_similar_day_has_the_same_weather_and_is_of_the_same_kind():
    table, tomorrow = make_series(days=70), 65  # a Wednesday
    temperature = table.temperature.to_numpy().reshape(-1, 24).copy()
    temperature[[44, 62, tomorrow]] = temperature[tomorrow] + 8  # a Wednesday, and a nearer Sunday
    grid, features = prepare(table.assign(temperature=temperature.ravel()))
    found = background_of(SeriesData(BERLIN, grid, features.weather), features.calendar, grid.first_day + tomorrow)
    rows = found.similar_days - grid.first_day
    assert rows[0] == 44
    assert 62 not in rows
    assert rows.max() < tomorrow
    np.testing.assert_allclose(found.similar_load[0], table.load[44 * 24 : 45 * 24])


def test_the_change_is_from_the_issue_just_before_on_the_hours_that_both_cover():
    def curve(day, forecast, revision=1):
        stamps = pd.date_range(f"2021-05-0{day}", periods=48, freq="h", tz="UTC")
        return pd.DataFrame({"issued_at": stamps[0], "timestamp": stamps, "forecast": forecast, "revision": revision})

    def note(*archived):
        nothing = pd.DataFrame()
        issued = Issued(0, "UTC", 1, curve(3, 130.0), nothing, nothing, nothing, nothing, [])
        return "".join(card.note for card in since_last_issue(issued, pd.concat(archived)))

    assert "20.0 MW above that of 02 May" in note(curve(2, 100.0), curve(2, 110.0, 2), curve(3, 130.0), curve(4, 0.0))
    assert "5.00 MW below the earlier run" in note(curve(2, 100.0), curve(3, 135.0), curve(3, 130.0, 2))
    assert not note(curve(1, 100.0), curve(3, 130.0))
