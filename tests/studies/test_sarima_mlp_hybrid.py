import numpy as np
import pytest
from support.synthetic import make_series, prepare

from stlf_pipeline.forecasting.window import choose_window
from stlf_pipeline.models.hourly import sarimax
from stlf_pipeline.studies.registry import study_function
from stlf_pipeline.studies.sarima_mlp_hybrid import sarimax_forecasts
from stlf_pipeline.studies.study import day_ahead, scored_rows


def test_it_scores_each_method_on_a_short_series_without_weather():
    grid, features = prepare(make_series(days=42).drop(columns="temperature"), fit_day=21)
    study = study_function("sarima_mlp_hybrid")(features, choose_window(grid), True)
    scores = study.table.set_index(["setting", "method"]).mape_regular
    assert len(scores) == 8
    assert scores.between(0.5, 15).all()
    assert scores["default", "hybrid"] != pytest.approx(scores["default", "SARIMAX"])
    assert [trace.name for trace in study.figure.data] == ["paper", "default"]


def test_its_linear_part_is_the_backtests_sarimax():
    grid, features = prepare(make_series(days=60), fit_day=28)
    window, settings = choose_window(grid), sarimax.SarimaxSettings()
    forecasts = sarimax_forecasts(features, window, settings)
    np.testing.assert_allclose(
        forecasts[scored_rows(features, window)], day_ahead(sarimax.MODEL, settings, features, window)
    )
    assert np.isfinite(forecasts[10:60]).all()
