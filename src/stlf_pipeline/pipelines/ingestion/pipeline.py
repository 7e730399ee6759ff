from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.ingestion import nodes

_NAMESPACE = "ingestion"


def lenient_ingestion() -> Pipeline:
    """For the daily job, which goes on without weather."""
    weather, picks = {"weather": "clean_weather"}, {"weather": nodes.pick_weather}
    return Pipeline(
        [
            Node(
                nodes.read_load,
                ["parameters", "raw_load", "load_service"],
                "load_readings",
                name="read_load",
                namespace=_NAMESPACE,
            ),
            Node(
                nodes.read_weather,
                ["parameters", "raw_weather", "load_readings", "weather_service"],
                "clean_weather",
                name="read_weather",
                namespace=_NAMESPACE,
            ),
            series_node(nodes.clean_load, {"readings": "load_readings"}, ["clean_load"], "mask_faults", _NAMESPACE),
            series_node(nodes.grid_load, {"readings": "clean_load"}, ["load_grid"], "grid_load", _NAMESPACE),
            series_node(
                nodes.grid_weather,
                {"grid": "load_grid", **weather},
                ["weather_grid"],
                "grid_weather",
                _NAMESPACE,
                picks=picks,
            ),
            series_node(
                nodes.list_findings,
                {"load": "clean_load", **weather},
                ["data_quality"],
                "list_findings",
                _NAMESPACE,
                picks=picks,
            ),
        ]
    )


def create_pipeline() -> Pipeline:
    check = Node(nodes.require_weather, "clean_weather", None, name="require_weather", namespace=_NAMESPACE)
    return lenient_ingestion() + Pipeline([check])
