from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.report import nodes

_NAMESPACE = "reports"
_ARCHIVE, _PICKS = {"archived": "forecast_archive"}, {"archived": nodes.pick_last_issues}


def create_pipeline() -> Pipeline:
    same_name = (
        "day_types",
        "calendar",
        "issued",
        "live_scores",
        "backtest",
        "metrics",
        "significance",
        "daily_metrics",
        "weather_correction",
    )
    inputs = {name: name for name in same_name}
    inputs |= {"grid": "load_grid", "weights": "ensemble_weights", "findings": "data_quality"} | _ARCHIVE
    outputs = ["report_pages", "forecast_chart", "backtest_chart", "weights_chart"]
    return Pipeline(
        [
            series_node(nodes.describe_series, inputs, outputs, f"{_NAMESPACE}.describe_series", picks=_PICKS),
            Node(nodes.write_report, "report_pages", "report", name="write_report", namespace=_NAMESPACE),
        ]
    )


def daily_pipeline() -> Pipeline:
    inputs = {"issued": "issued", "live_scores": "live_scores", "findings": "data_quality"} | _ARCHIVE
    return Pipeline(
        [
            series_node(
                nodes.describe_forecast, inputs, ["daily_report_pages"], f"{_NAMESPACE}.describe_forecast", picks=_PICKS
            ),
            Node(
                nodes.write_daily_report,
                "daily_report_pages",
                "daily_report",
                name="write_daily_report",
                namespace=_NAMESPACE,
            ),
        ]
    )
