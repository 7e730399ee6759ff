from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import fleet_node, series_node
from stlf_pipeline.pipelines.forecast.nodes import pick_start
from stlf_pipeline.pipelines.forecast.pipeline import STORED
from stlf_pipeline.pipelines.ingestion.nodes import pick_weather
from stlf_pipeline.pipelines.ingestion.pipeline import lenient_ingestion
from stlf_pipeline.pipelines.intraday import nodes
from stlf_pipeline.pipelines.job import RECIPE
from stlf_pipeline.pipelines.method.template import GRIDS, RESULTS, WINDOW, under
from stlf_pipeline.pipelines.summary import INTRADAY

_READINGS = {"load": "clean_load", "grid": "load_grid", "readings": "clean_weather"}
_PICKS = {"readings": pick_weather}


def create_pipeline() -> Pipeline:
    """It reads the files for itself and writes nothing that another job reads, so it waits for none of them."""
    reading = lenient_ingestion().to_outputs("weather_grid")
    renewing = {"moment": "moment"} | GRIDS | STORED
    picks = {"champion": nodes.pick_model, "shared": pick_start}
    updating = {"day_ahead": "day_ahead", "moment": "moment"} | _READINGS
    results = ["intraday_forecast", "intraday_archive", "intraday_report"]
    steps = [
        series_node(nodes.find_moment, {"load": "clean_load", "grid": "load_grid"}, ["moment"], "find_moment"),
        series_node(nodes.renew_day_ahead, renewing, ["day_ahead"], "renew", RECIPE, picks=picks, also_of="champion"),
        series_node(nodes.update, updating, ["series_updates"], "update", ("series", "weather"), picks=_PICKS),
        fleet_node(nodes.reconcile_totals, {"updates": "series_updates"}, "updates", "reconcile", ("totals",)),
        series_node(nodes.archive_update, {"update": "updates"}, ["intraday_archive"], "archive"),
        Node(nodes.tabulate_updates, ["updates", "intraday_archive"], "intraday_forecast", name="tabulate"),
        Node(nodes.write_report, "updates", "intraday_report", name="write_report"),
    ]
    return under(INTRADAY, [*reading.nodes, *steps], shared=[*reading.inputs(), *STORED.values(), *results])


def backtest_pipeline() -> Pipeline:
    """What follows the day-ahead backtest of the hourly models."""
    hourly = {key: name for key, name in RESULTS.items() if not name.startswith("peak_")}
    inputs = WINDOW | GRIDS | _READINGS | {"day_types": "day_types"} | hourly
    scored = {"updates": "intraday_backtest", "weather": "weather_grid", "findings": "data_quality"} | WINDOW
    return Pipeline(
        [
            series_node(
                nodes.backtest, inputs, ["intraday_backtest"], "intraday_evaluation.update", RECIPE, picks=_PICKS
            ),
            series_node(nodes.score, scored, ["intraday_metrics"], "intraday_evaluation.score"),
        ]
    )
