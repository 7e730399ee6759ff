"""One start for the networks of a fleet."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support.quick import QUICK
from support.synthetic import BERLIN, issues, make_series, prepare
from support.workspace import Workspace

from stlf_pipeline.datasets.partitions import Complete, Failed
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.forecasting.window import newest_window
from stlf_pipeline.models.hourly.adaptive_net import MODEL
from stlf_pipeline.parameters import validate_parameters
from stlf_pipeline.pipelines.method.sharing import share_start

NET = QUICK["adaptive_net"]
TABLES = {f"s{seed}": make_series(days=100, seed=seed) for seed in range(8)}
prepared_once = cache(lambda name: prepare(TABLES[name]))
FIT_DAY = 75  # a quarter of the days are left to walk


def start_of(tables, **settings):
    parameters = validate_parameters({"site": BERLIN.model_dump(), "models": {"adaptive_net": NET | settings}})
    prepared = {
        name: prepared_once(name) if table is TABLES.get(name) else prepare(table) for name, table in tables.items()
    }
    grids, weather = (
        {name: own[0] for name, own in prepared.items()},
        {name: own[1].weather for name, own in prepared.items()},
    )
    windows = {name: newest_window(grid, grid.latest_issue) for name, grid in grids.items()}
    failed = {"failed": Failed("every reading is zero")}
    (start,) = share_start(parameters, windows | failed, grids | failed, weather)
    return start


def weights_of(start):
    return start.state["leads"]["1"]


def forecasts_of(table, fit_day, start):
    """Of the week from `fit_day` on, and the load."""
    settings, features = MODEL.settings(**NET), prepare(table, fit_day=fit_day)[1]
    known = issues(features, features.first_day + fit_day, features.first_day + fit_day + 6)
    _, forecasts = walk(MODEL, settings, fit_model(MODEL, known[0], settings, start), known)
    return forecasts.values[:, 0], features.actual[fit_day : fit_day + 7]


@pytest.fixture(scope="module")
def start():
    return start_of(TABLES)


def test_a_small_fleet_and_the_switch_do_without():
    assert start_of(dict(list(TABLES.items())[:7])) == start_of(TABLES, shared_start=False) == Complete()


def test_it_knows_nothing_from_the_earliest_fit_day_on():
    tables = TABLES | {"s0": TABLES["s0"][: 80 * 24]}
    changed = {
        name: table.assign(load=table.load.where(table.index < 59 * 24, 1.4 * table.load))
        for name, table in tables.items()
    }
    start = start_of(tables)
    assert start.issue == prepare(tables["s0"])[0].first_day + 60
    np.testing.assert_array_equal(weights_of(start_of(changed)), weights_of(start))


def test_a_fit_of_an_earlier_day_does_not_use_it(start):
    for fit_day, is_used in ((FIT_DAY - 1, False), (FIT_DAY, True)):
        alone, shared = (forecasts_of(TABLES["s0"], fit_day, given)[0] for given in (None, start))
        assert np.array_equal(alone, shared) != is_used


def test_noise_and_a_series_that_ended_long_ago_leave_it_as_it_is(start):
    noise = TABLES["s0"].assign(load=np.random.default_rng(0).uniform(500, 1500, len(TABLES["s0"])))
    spoilt = start_of(TABLES | {"noise": noise, "gone": make_series("2019-01-07", days=60)})
    assert spoilt.issue == start.issue
    np.testing.assert_array_equal(weights_of(spoilt), weights_of(start))


def test_three_weeks_of_history_go_further_with_it(start):
    table = make_series(days=100, seed=20)[56 * 24 :]
    alone, shared = (np.nanmean(np.abs(np.subtract(*forecasts_of(table, 21, given)))) for given in (None, start))
    assert shared < 0.8 * alone


def test_a_new_feeder_is_forecast_from_the_stored_start_unless_that_is_damaged(tmp_path):
    rows = pd.concat(table.assign(series_id=name) for name, table in TABLES.items())
    models = {"enabled": ["adaptive_net"], "adaptive_net": NET}
    site = Workspace.make(tmp_path, rows, models=models, peak={"models": []})
    site.write(rows, load_until="2021-04-12")
    site.run("retrain")
    new = make_series(days=100, seed=20)[56 * 24 :].assign(series_id="new")
    site.write(pd.concat([rows, new]), load_until="2021-04-13")
    site.run("forecast")
    curve = site.table("forecast.csv").query("series_id == 'new'")
    assert set(curve.status) == {"ok"}
    assert np.abs(curve.forecast.to_numpy() / new.load[-24:] - 1).mean() < 0.03

    file = tmp_path / "data/06_models/store/shared_start.safetensors"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    site.run("forecast")
    statuses = {name: own["status"] for name, own in site.summary["series"].items()}
    assert statuses == dict.fromkeys(TABLES, "ok") | {"new": "fallback"}
