from kedro.pipeline import Pipeline

from stlf_pipeline.pipelines.day_types import nodes
from stlf_pipeline.pipelines.fleet import series_node

_NAMESPACE = "days"


def create_pipeline() -> Pipeline:
    grid = {"grid": "load_grid"}
    learned = ["day_types", "weekday_correlations"]
    return Pipeline(
        [
            series_node(nodes.choose_test_days, grid, ["test_window"], "choose_test_days", _NAMESPACE),
            series_node(
                nodes.learn_day_types, {**grid, "window": "test_window"}, learned, "learn_day_types", _NAMESPACE
            ),
            series_node(
                nodes.classify_days, {**grid, "day_types": "day_types"}, ["calendar"], "classify_days", _NAMESPACE
            ),
        ]
    )
