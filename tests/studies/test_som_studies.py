from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter
from support.synthetic import make_series, prepare

from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.studies.ncstar_errors import normality_tests
from stlf_pipeline.studies.registry import study_function


def table_of(name, features, fit_day=78, days=12):
    first = features.first_day + fit_day
    study = study_function(name)(features, Window(first, first + 2, first + days - 1), True)
    assert study.figure.layout.title.text
    assert study.figure.layout.xaxis.title.text
    return study.table


@cache
def usual():
    return prepare(make_series(days=100))[1]


def filtered_noise(memory):
    table = make_series(days=100).drop(columns="temperature")
    noise = np.random.default_rng(0).normal(0, 5, len(table))
    return prepare(table.assign(load=1000 + lfilter([1], [1, -memory], noise)))[1]


def test_a_random_walk_has_a_unit_root_and_its_steps_have_none():
    verdicts = table_of("stationarity", filtered_noise(1.0)).set_index("differences").verdict
    assert verdicts[["none", "1 h"]].tolist() == ["unit root", "stationary"]


def test_the_correlations_of_a_first_order_autoregression():
    table = table_of("autocorrelation", filtered_noise(0.7)).set_index("lag")
    np.testing.assert_allclose(table.acf.loc[1:3], 0.7 ** np.arange(1, 4), atol=0.08)
    np.testing.assert_allclose(table.pacf.loc[1:3], [0.7, 0, 0], atol=0.08)


def test_a_linear_process_is_seldom_called_nonlinear():
    table = make_series(days=500).drop(columns="temperature")
    load = 1000 + lfilter([1], [1, -0.7], np.random.default_rng(0).normal(0, 5, len(table)))
    result = table_of("linearity", prepare(table.assign(load=load))[1], fit_day=480)
    assert len(result) == 2 * 168
    assert 0 < result.nonlinear.mean() < 0.1


def test_normal_errors_pass_and_fat_tails_fail():
    random = np.random.default_rng(0)
    normal, fat = normality_tests(random.normal(3, 9, 2000)), normality_tests(random.standard_t(3, 2000))
    for name in ("ks_p_value", "lilliefors_p_value", "jarque_bera_p_value"):
        assert fat[name] < 0.01 < normal[name]


def test_every_start_is_trained_and_scored():
    table = table_of("ncstar_starts", usual())
    assert table.mape_regular.nunique() == 8
    assert (table.mape_regular < 8).all()
    paper = table[table.setting == "paper"]
    assert (paper.last_mse < paper.first_mse).all()


def test_each_kind_of_map_is_scored():
    table = table_of("som_weighting", usual())
    assert table.groupby("map").size().to_dict() == {"weighted": 2, "plain": 2, "no map": 2}
    assert (table.mape_regular < 8).all()


def test_the_error_studies_count_each_regular_hour_once():
    hours = 9 * 24 - 1  # ten test days, less Good Friday and the hour that the clock skips
    bands = table_of("error_bands", usual()).groupby("setting")
    assert bands.hours.sum().tolist() == [hours, hours]
    np.testing.assert_allclose(bands.share.sum(), 100)
    assert table_of("residual_normality", usual()).errors.max() == hours
    coverage = table_of("band_coverage", usual()).groupby(["setting", "shocks"])
    assert (coverage.days.sum() == hours).all()
    assert (coverage.coverage.mean()["default"] > 80).all()


@pytest.mark.parametrize("name", ["stationarity", "autocorrelation", "linearity", "ncstar_starts", "band_coverage"])
def test_a_short_constant_series_without_weather(name):
    features = prepare(make_series(days=30).drop(columns="temperature").assign(load=5.0), fit_day=21)[1]
    assert len(table_of(name, features, fit_day=21, days=4)) > 0
