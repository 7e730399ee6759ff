from kedro.pipeline import Node

from stlf_pipeline.pipelines.evaluation import nodes, totals
from stlf_pipeline.pipelines.fleet import fleet_node, series_node
from stlf_pipeline.pipelines.job import SITE
from stlf_pipeline.pipelines.method.template import DAILY_FORECASTS, ENSEMBLE, GRIDS, HOURLY_FORECASTS, PEAKS, WINDOW


def scoring() -> dict[str, list[Node]]:
    """What only a backtest does, by the name of the stage."""
    hourly, daily = {"ensemble": "ensemble__forecasts"} | WINDOW, {"ensemble": "peak_ensemble__forecasts"} | WINDOW
    curves = hourly | {"grid": "load_grid", "day_types": "day_types"}
    forecasts = curves | {"load": "clean_load", "adjustments": "backtest_adjustments"} | HOURLY_FORECASTS
    inputs = GRIDS | {"findings": "data_quality"}
    backtest = {"backtest": "backtest", "calendar": "calendar"} | inputs | WINDOW
    chances = {"chances": "peak_time__forecasts", "features": "daily_features"} | WINDOW
    explained, daily_results = ["ensemble_weights", "backtest_drivers"], ["daily_backtest", "daily_metrics"]
    return {
        "ensemble": [series_node(nodes.explain_forecasts, hourly, explained, f"{ENSEMBLE}.explain", SITE)],
        "evaluation": [
            fleet_node(
                totals.reconcile_backtest,
                curves,
                "backtest_adjustments",
                f"{ENSEMBLE}.reconcile",
                (*SITE, "forecast", "totals"),
            ),
            series_node(nodes.tabulate_backtest, forecasts, ["backtest"], f"{ENSEMBLE}.tabulate", (*SITE, "models")),
            series_node(nodes.score_backtest, backtest, ["metrics", "significance"], "evaluation.score"),
        ],
        "peak_ensemble": [
            series_node(nodes.tabulate_peak_hours, chances, ["backtest_peak_hours"], f"{PEAKS}.tabulate", SITE)
        ],
        "peak_evaluation": [
            series_node(
                nodes.score_peaks,
                daily | inputs | DAILY_FORECASTS,
                daily_results,
                f"{PEAKS}.score",
                (*SITE, "peak"),
            )
        ],
    }
