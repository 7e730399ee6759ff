"""The status and the bands of a day that lacks a weather column."""

import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.forecasting.ensemble.degradation import widen_hourly
from stlf_pipeline.forecasting.walk import Forecasts

DAYS, NOON, NIGHT = 70, 12, 2


@pytest.mark.parametrize("solar_mw", [0, 400])
def test_the_band_widens_by_what_a_missing_column_would_have_told(solar_mw):
    table = make_series(days=DAYS + 1, noise=0.002)
    hour, clear = np.arange(len(table)) % 24, np.random.default_rng(1).uniform(0.1, 1, DAYS + 1)
    sun = clear.repeat(24) * np.sin(np.pi * np.clip(hour - 7, 0, 10) / 10).round(6)
    table["load"] -= solar_mw * sun
    weather = table[["timestamp", "temperature"]].assign(minutes=60, radiation=600 * sun)
    weather.loc[24 * DAYS :, "radiation"] = np.nan
    grid, features = prepare(table[: 24 * DAYS], weather=weather, last_lead=1)
    certain = Forecasts(grid.latest_issue, np.zeros((1, 1, 24)), np.zeros((1, 1, 24, 6)))
    widened, conditions = widen_hourly(certain, features, np.zeros(1, bool))
    assert conditions.status(0) == ["partial_weather"]
    deviation = widened.quantiles[0, 0, :, -1] / 1.645
    assert deviation[NOON] == pytest.approx(solar_mw * clear.std(), rel=0.2, abs=5)
    assert deviation[NIGHT] < 1
