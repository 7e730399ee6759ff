from kedro.pipeline import Pipeline

from stlf_pipeline.pipelines.evaluation import nodes
from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.hourly.pipeline import MEMBER_FORECASTS


def create_pipeline() -> Pipeline:
    both = {"grid": "load_grid", "window": "test_window"}
    forecasts = {"ensemble": "ensemble__forecasts", "load": "clean_load", "day_types": "day_types", **MEMBER_FORECASTS}
    backtest = {"backtest": "backtest", "weather": "weather_grid", "calendar": "calendar"}
    return Pipeline(
        [
            series_node(nodes.tabulate_backtest, forecasts | both, ["backtest"], "tabulate", "evaluation"),
            series_node(nodes.score_backtest, backtest | both, ["metrics", "significance"], "score", "evaluation"),
        ]
    )
