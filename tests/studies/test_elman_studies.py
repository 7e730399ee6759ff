from functools import cache

import numpy as np
from support.synthetic import make_series, prepare

from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.studies.elman import DAY_AHEAD, HOUR_AHEAD
from stlf_pipeline.studies.registry import study_function


@cache
def inputs(weather=True):
    table = make_series(days=150)
    # Departures that last for hours: only a forecast that has seen the hour before can follow them.
    table["load"] *= 1 + 0.04 * np.random.default_rng(0).normal(size=150).repeat(24)[: len(table)]
    _, features = prepare(table if weather else table.drop(columns="temperature"))
    return features, Window(*(features.first_day + day for day in (120, 124, 147)))


def run(name, weather=True):
    study = study_function(name)(*inputs(weather), True)
    assert study.figure.layout.yaxis.title.text
    return study.table


def test_the_leaking_protocol_is_labelled_and_looks_better_than_the_honest_one():
    table = run("elman_protocols").set_index("variant")
    assert table.protocol.tolist() == [HOUR_AHEAD, DAY_AHEAD, DAY_AHEAD, DAY_AHEAD]
    scores = table.mape_regular
    assert scores["paper, learning hour by hour"] < 0.95 * scores["paper, learning once the day is over"]


def test_each_ablation_changes_the_forecast_and_the_offline_phase_helps():
    table = run("elman_ablations")
    scores = table[table.protocol == DAY_AHEAD].set_index("variant").mape_regular
    assert scores.nunique() == len(scores) == 10
    assert scores["complete"] < scores["no off-line phase"]


def test_corrected_holidays_beat_uncorrected_ones_without_weather():
    table = run("elman_special_days", weather=False).set_index("treatment")
    assert table.days["uncorrected"] == 2
    assert table.mape["mean of the class"] < table.mape["uncorrected"] / 2
    assert table[table.scored_on == "days after"].mape.nunique() == 4


def test_the_sweep_keeps_more_variance_with_more_components_and_half_reach_the_goal():
    table = run("elman_pca", weather=False)
    assert table.components.tolist() == [*map(str, range(1, 19)), "no PCA"]
    assert table.load_variance_kept[:18].is_monotonic_increasing
    np.testing.assert_allclose(table.load_variance_kept[17:], 1, rtol=1e-3)
    assert table.steps_to_goal[table.final_error <= table.goal_error].notna().sum() >= 10
