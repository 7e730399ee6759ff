from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.forecast import nodes

_NAMESPACE = "daily_job"


def create_pipeline() -> Pipeline:
    tables = ["forecast", "daily_forecast", "peak_hours", "forecast_drivers"]
    return Pipeline(
        [
            series_node(
                nodes.learn_and_forecast,
                {"grid": "load_grid", "weather": "weather_grid", "champion": "published_models"},
                ["series_forecasts", "updated_models"],
                "learn_and_forecast",
                _NAMESPACE,
                picks={"champion": nodes.pick_model},
                also_of="champion",
            ),
            Node(
                nodes.reconcile_totals,
                ["parameters", "series_forecasts"],
                "issued",
                name="reconcile",
                namespace=_NAMESPACE,
            ),
            # Nodes that are ready together run in the order of their names: a forecast is archived before it goes out.
            Node(nodes.archive_forecasts, "issued", "forecast_archive", name="archive", namespace=_NAMESPACE),
            Node(nodes.tabulate_forecasts, "issued", tables, name="tabulate", namespace=_NAMESPACE),
            series_node(
                nodes.score_forecasts,
                {"issued": "issued", "grid": "load_grid", "archived": "forecast_archive"},
                ["live_scores"],
                "score",
                _NAMESPACE,
                picks={"archived": nodes.pick_archived},
            ),
        ]
    )
