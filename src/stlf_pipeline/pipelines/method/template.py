"""From the grids of load and weather to the ensembles' forecasts and the states that made them.

The three jobs differ only in the days that they walk and in where each `MODEL__fitted` comes from: a fit, or the store.
"""

from collections.abc import Callable, Iterable
from functools import partial

from kedro.pipeline import Node, Pipeline

from stlf_pipeline.models.registry import LAG_READERS, SHARES_A_START
from stlf_pipeline.pipelines.fleet import fleet_node, series_node
from stlf_pipeline.pipelines.job import SITE
from stlf_pipeline.pipelines.method import days, ensembles, features, sharing
from stlf_pipeline.pipelines.method.members import (
    DAILY_MEMBERS,
    HOURLY_MEMBERS,
    Member,
    fit_model,
    prepare_start,
    walk_model,
)

# Kedro-viz draws each dataset that leaves a namespace, so nodes that read all the members are inside this one.
MODELS = "models"
ENSEMBLE, PEAKS = f"{MODELS}.ensemble", f"{MODELS}.peak_ensemble"
_ALGORITHMS = {"clusters": "som", "hyperplanes": "ho_kashyap"}  # a stage's node is named after its algorithm

GRIDS = {"grid": "load_grid", "weather": "weather_grid"}
WINDOW = {"window": "test_window"}
SHARED = {"shared": "shared_start"}
HOURLY_FORECASTS = {member.name: f"{member.label}__forecasts" for member in HOURLY_MEMBERS}
DAILY_FORECASTS = {member.name: f"{member.label}__forecasts" for member in DAILY_MEMBERS}
# How the datasets begin of each stage that a bundle holds.
STAGES = {
    **{f"hourly/{member.name}": member.label for member in HOURLY_MEMBERS},
    "ensemble": "ensemble",
    **{f"daily/{member.name}": member.label for member in DAILY_MEMBERS},
    "daily_ensemble": "peak_ensemble",
    "peak_time": "peak_time",
}
# What a walk leaves.
RESULTS = {
    "hourly": "ensemble__forecasts",
    "daily": "peak_ensemble__forecasts",
    "expected": "expected_load",
    "level": "load_level",
    **{stage: f"{label}__learned" for stage, label in STAGES.items()},
}


def fitting(choose_days: Callable[..., object]) -> dict[str, list[Node]]:
    """The start of a backtest or a retraining. Here and below, the nodes come by the name of their stage."""
    grid, learned = {"grid": "load_grid"}, ["day_types", "weekday_correlations"]
    return {
        "day_types": [
            series_node(choose_days, grid, ["test_window"], "days.choose_test_days", (*SITE, "load", "backtest")),
            series_node(days.learn_day_types, grid | WINDOW, learned, "days.learn_day_types", SITE),
        ],
        **{member.label: _fit(member) for member in (*HOURLY_MEMBERS, *DAILY_MEMBERS)},
    }


def walking(from_store: bool = False) -> dict[str, list[Node]]:
    """`from_store`, the settings are those in `resumed`, and the ensembles too have a state to start from."""
    stored = {"resumed": "resumed"} if from_store else {}

    def start(label: str) -> dict[str, str]:
        return {"fitted": f"{label}__fitted"} if from_store else {}

    def uses(*groups: str) -> tuple[str, ...]:
        return () if from_store else groups

    def walk(member: Member) -> Node:
        inputs = WINDOW | {"fitted": f"{member.label}__fitted"} | _reads(member) | stored
        task, name = partial(walk_model, member), f"{_box(member)}.{'walk' if from_store else 'backtest'}"
        inputs |= SHARED if member.name == SHARES_A_START and not from_store else {}  # for `backtest.refit_days`
        outputs, groups = _walked(member.label), uses(_group(member))
        return series_node(task, inputs, outputs, name, groups, needs="fitted", picks=_picks(inputs))

    sides, typed = GRIDS | {"calendar": "calendar"} | stored, {"grid": "load_grid", "day_types": "day_types"}
    hours, whole_days = {"features": "hourly_features"} | WINDOW, {"features": "daily_features"} | WINDOW
    expecting, lagging = hours | stored | start("expected_load"), hours | {"expected": "expected_load"}
    combining = hours | {"grid": "load_grid"} | stored | start("ensemble") | HOURLY_FORECASTS
    combining_days = whole_days | stored | start("peak_ensemble") | DAILY_FORECASTS
    level = {"level": "load_level"}
    timing = whole_days | {"hourly": "ensemble__forecasts"} | start("peak_time")
    return {
        "day_types": [series_node(days.classify_days, typed, ["calendar"], "days.classify_days", SITE)],
        "features": [
            series_node(features.follow_level, sides | WINDOW, ["load_level"], "features.follow_level", SITE),
            series_node(features.lag_hours, sides | level | WINDOW, ["hourly_features"], "features.lag_hours"),
            series_node(
                features.lag_days, sides | level | WINDOW, ["daily_features"], "features.lag_days", uses("peak")
            ),
            series_node(features.expect_load, expecting, ["expected_load"], "features.expect_load", uses("models")),
            series_node(features.lag_load, lagging, ["lag_features"], "features.lag_load", needs="expected"),
        ],
        **{member.label: [walk(member)] for member in (*HOURLY_MEMBERS, *DAILY_MEMBERS)},
        "ensemble": [
            series_node(
                ensembles.combine_hours,
                combining,
                _walked("ensemble"),
                f"{ENSEMBLE}.combine",
                uses("models", "ensemble"),
            )
        ],
        "peak_ensemble": [
            series_node(
                ensembles.combine_days, combining_days, _walked("peak_ensemble"), f"{PEAKS}.combine", uses("peak")
            ),
            series_node(ensembles.time_peaks, timing, _walked("peak_time"), f"{PEAKS}.time_peaks"),
        ],
    }


def nodes_of(*stages: dict[str, list[Node]]) -> list[Node]:
    return [node for by_stage in stages for nodes in by_stage.values() for node in nodes]


def under(namespace: str, nodes: list[Node], shared: Iterable[str]) -> Pipeline:
    """The nodes with datasets of their own, so that one job leaves another's alone. The `shared` keep their names."""
    graph, shared = Pipeline(nodes), set(shared)
    parameters = {name for name in graph.inputs() if name.startswith("params:")}
    inputs, outputs = shared & graph.inputs() - parameters, shared & graph.all_outputs()
    return Pipeline(graph, inputs=inputs, outputs=outputs, parameters=parameters, namespace=namespace)


def _fit(member: Member) -> list[Node]:
    inputs, nodes = _reads(member) | WINDOW, []
    node = partial(series_node, uses=(_group(member),), when=member.is_enabled, fits=True)
    for stage in member.stages:
        result, name = f"{member.label}__start_{stage}", f"{_box(member)}.{_ALGORITHMS.get(stage, stage)}"
        nodes.append(node(partial(prepare_start, member, stage), inputs, [result], name))
        inputs = inputs | {stage: result}
    if member.name == SHARES_A_START:
        fleet, name = (
            {"windows": "test_window", "grids": "load_grid", "weather": "weather_grid"},
            f"{_box(member)}.share_start",
        )
        nodes.append(fleet_node(sharing.share_start, fleet, "shared_start", name, (*SITE, "forecast", "models")))
        inputs = inputs | SHARED
    task, name = partial(fit_model, member), f"{_box(member)}.fit"
    return [*nodes, node(task, inputs, [f"{member.label}__fitted"], name, picks=_picks(inputs))]


def _picks(inputs: dict[str, str]) -> dict[str, Callable[..., object]]:
    return {key: sharing.pick_start for key in SHARED if key in inputs}


def _reads(member: Member) -> dict[str, str]:
    if member.daily:
        return {"features": "daily_features", "hourly": "ensemble__forecasts"}
    lags = {"expected": "expected_load", "lags": "lag_features"} if member.name in LAG_READERS else {}
    return {"features": "hourly_features", **lags}


def _walked(label: str) -> list[str]:
    return [f"{label}__learned", f"{label}__forecasts"]


def _box(member: Member) -> str:
    return f"{MODELS}.{'daily' if member.daily else 'hourly'}.{member.label}"


def _group(member: Member) -> str:
    return "peak" if member.daily else "models"
