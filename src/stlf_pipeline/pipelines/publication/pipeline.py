from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.job import RECIPE, SITE
from stlf_pipeline.pipelines.method import days, sharing
from stlf_pipeline.pipelines.method.template import GRIDS, MODELS, RESULTS, WINDOW, fitting, nodes_of, under, walking
from stlf_pipeline.pipelines.publication import nodes


def retrain_pipeline() -> Pipeline:
    """Fit on all but the newest weeks, walk through those, and meet the champion."""
    method = [*nodes_of(fitting(days.choose_newest_days), walking()), _bundle(), _keep_start()]
    return under("retraining", method, shared=[*GRIDS.values(), "challenger", "published_start"]) + Pipeline([_gate()])


def publish_backtest_pipeline() -> Pipeline:
    return Pipeline([_bundle(), _keep_start(), _gate()])


def _bundle() -> Node:
    inputs = WINDOW | GRIDS | {"day_types": "day_types"} | RESULTS
    return series_node(nodes.bundle_challenger, inputs, ["challenger"], f"{MODELS}.bundle", RECIPE)


def _keep_start() -> Node:
    return Node(sharing.keep_start, "shared_start", "published_start", name="keep_start", namespace=MODELS)


def _gate() -> Node:
    inputs, picks = {"challenger": "challenger", **GRIDS, "champion": "champion"}, {"champion": nodes.pick_champion}
    return series_node(nodes.promote, inputs, ["published_models"], "gate.promote", (*SITE, "store"), picks=picks)
