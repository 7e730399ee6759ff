from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import fleet_node, series_node
from stlf_pipeline.pipelines.forecast import nodes, scenarios
from stlf_pipeline.pipelines.job import RECIPE, SITE
from stlf_pipeline.pipelines.method.template import GRIDS, RESULTS, STAGES, WINDOW, nodes_of, under, walking

STORED = {"champion": "published_models", "shared": "published_start"}
_NAMESPACE = "daily_job"


def create_pipeline() -> Pipeline:
    """Take each series' models from the store, walk them through the new days, and issue."""

    def own(names: list[str]) -> list[str]:
        return [f"{_NAMESPACE}.{name}" for name in names]

    starts = ["resumed", "weather_grid", "test_window", "day_types", "expected_load__fitted"]
    resume = series_node(
        nodes.resume,
        GRIDS | STORED,
        own([*starts, *(f"{label}__fitted" for label in STAGES.values())]),
        f"{_NAMESPACE}.resume",
        RECIPE,
        picks={"champion": nodes.pick_model, "shared": nodes.pick_start},
        also_of="champion",
    )
    walked = {"resumed": "resumed", "chances": "peak_time__forecasts"} | WINDOW | GRIDS | RESULTS
    walked |= {"calendar": "calendar", "readings": "clean_weather"}
    tables = ["forecast", "daily_forecast", "peak_hours", "forecast_drivers"]
    whole_fleet = {"issued": "series_forecasts", "windows": "test_window"}
    either = {"own": "series_forecasts", "reconciled": "reconciled"}
    scored = {"issued": "issued", "grid": "load_grid", "archived": "forecast_archive"}
    results = ["series_forecasts", "updated_models", "issued", "forecast_archive", "live_scores", *tables]
    issuing = [
        series_node(
            nodes.issue,
            walked,
            ["series_forecasts", "updated_models"],
            "issue",
            (*SITE, "weather", "peak", "scenarios"),
            picks={"readings": scenarios.pick_readings},
        ),
        fleet_node(nodes.reconcile_totals, whole_fleet, "reconciled", "reconcile", ("totals",)),
        series_node(nodes.settle, either, ["issued", "forecast_archive"], "archive"),
        Node(nodes.tabulate_forecasts, ["issued", "forecast_archive"], tables, name="tabulate"),
        # Nodes that are ready together run in the order of their names, so a wrong scenario holds back no forecast.
        fleet_node(
            scenarios.tabulate_scenarios,
            {"issued": "issued", "_archive": "forecast_archive"},
            "scenario_forecasts",
            "tabulate_scenarios",
            ("scenarios",),
        ),
        series_node(nodes.score_forecasts, scored, ["live_scores"], "score", picks={"archived": nodes.pick_archived}),
    ]
    method = nodes_of(walking(from_store=True))
    return Pipeline([resume]) + under(
        _NAMESPACE, [*method, *issuing], shared=["load_grid", "clean_weather", "scenario_forecasts", *results]
    )
