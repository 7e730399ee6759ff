import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.workspace import Workspace

from stlf_pipeline.forecasting.ensemble.bands import band_offsets, band_tails, learn_bands, start_bands
from stlf_pipeline.forecasting.issuing.quantiles import tracked_quantiles, with_levels
from stlf_pipeline.models.contract import QUANTILES

SIX = np.array(list(QUANTILES.values()))


def test_any_level_of_a_logistic_distribution_is_found_from_the_tracked_ones():
    truth = stats.logistic(100, 7)
    tails = np.full((1, 2), stats.logistic.ppf(0.99) / stats.logistic.ppf(0.95))
    table = pd.DataFrame({"forecast": 100.0} | tracked_quantiles(np.array([100.0]), truth.ppf(SIX)[None], tails))
    found = with_levels(table.assign(status="ok"), [0.999, 0.05, 0.025, 0.5, 0.6, 0.01, 0.01])
    further = {"q01": 0.01, "q025": 0.025, "q50": 0.5, "q60": 0.6, "q999": 0.999}
    assert list(found) == ["forecast", *QUANTILES, "status", *further]
    np.testing.assert_allclose(found[list(further)].iloc[0], truth.ppf(list(further.values())))


def test_levels_never_cross_even_where_the_forecast_lies_outside_its_band():
    random = np.random.default_rng(0)
    forecast, quantiles = random.normal(0, 2, 500), np.sort(random.normal(size=(500, 6)))
    table = pd.DataFrame({"forecast": forecast} | tracked_quantiles(forecast, quantiles, None))
    found = with_levels(table, [0.001, 0.01, 0.07, 0.4, 0.5, 0.6, 0.97, 0.99, 0.999]).drop(columns="forecast")
    assert (np.diff(found[sorted(found)]) >= 0).all()


@pytest.mark.parametrize("errors", [stats.norm(), stats.t(2.5), stats.expon(-np.log(2))], ids=["thin", "fat", "skewed"])
def test_the_tails_find_their_levels_whatever_the_errors(errors):
    state, beyond = start_bands(np.ones((1, 24))), []
    for misses in errors.rvs((1500, 1, 24), random_state=0):
        offsets = band_offsets(state)
        low, high = (offsets[0][:, [0, -1]] * band_tails(state)).T
        beyond.append([(misses < low).mean(), (misses > high).mean()])
        state = learn_bands(state, misses, offsets)
    np.testing.assert_allclose(np.mean(beyond[500:], axis=0), 0.01, atol=0.003)


def test_a_released_bundle_gives_further_levels_and_its_archive_takes_them(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "fixtures/format_1.tar.xz", tmp_path, filter="data")
    site = Workspace(tmp_path)
    site.set(forecast={"quantiles": [0.99, 0.01]})
    site.run("forecast")
    curve, daily = site.table("forecast.csv"), site.table("daily_forecast.csv")
    assert list(curve)[-3:] == ["status", "q01", "q99"]
    assert ((curve.q01 < curve.q05) & (curve.q95 < curve.q99) & (curve.status == "ok")).all()
    assert list(daily)[-5:] == ["chance_above_limit", "peak_q01", "peak_q99", "energy_q01", "energy_q99"]
    assert (daily.peak_q99 > daily.peak_q95).all()
    archive = pd.concat(map(pd.read_parquet, sorted(tmp_path.glob("data/07_model_output/archive/load/forecast-*"))))
    np.testing.assert_allclose(archive.q99.dropna(), curve.q99)
