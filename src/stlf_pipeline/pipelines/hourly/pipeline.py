from kedro.pipeline import Pipeline

from stlf_pipeline.models.registry import HOURLY_MODELS
from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.hourly import nodes
from stlf_pipeline.pipelines.model_template import Member, model_pipeline

MEMBER_FORECASTS = {name: f"{name}__forecasts" for name in HOURLY_MODELS}


def model_pipelines() -> dict[str, Pipeline]:
    return {name: model_pipeline(Member(name), stages) for name, stages in HOURLY_MODELS.items()}


def ensemble_pipeline() -> Pipeline:
    inputs = {"features": "hourly_features", "grid": "load_grid", "window": "test_window", **MEMBER_FORECASTS}
    outlook = {"outlook": "ensemble__forecasts", "window": "test_window"}
    return Pipeline(
        [
            series_node(
                nodes.combine_models, inputs, ["ensemble__learned", "ensemble__forecasts"], "combine", "ensemble"
            ),
            series_node(
                nodes.explain_forecasts, outlook, ["ensemble_weights", "backtest_drivers"], "explain", "ensemble"
            ),
        ]
    )
