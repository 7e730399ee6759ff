from kedro.pipeline import Pipeline

from stlf_pipeline.pipelines.features import nodes
from stlf_pipeline.pipelines.fleet import series_node


def create_pipeline() -> Pipeline:
    inputs = {"grid": "load_grid", "weather": "weather_grid", "calendar": "calendar"}
    return Pipeline(
        [
            series_node(nodes.lag_hours, inputs, ["hourly_features"], "lag_hours", "features"),
            series_node(
                nodes.lag_days,
                inputs,
                ["daily_features"],
                "lag_days",
                "features",
                lambda given: bool(given.peak.models),
            ),
        ]
    )
