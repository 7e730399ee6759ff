from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.fleet import fleet_node, series_node
from stlf_pipeline.pipelines.ingestion import drivers, nodes
from stlf_pipeline.pipelines.job import SITE


def lenient_ingestion() -> Pipeline:
    """For the daily job, which goes on without weather."""
    load = {"source": "raw_load", "service": "load_service"}
    stations = {"source": "raw_weather", "load": "clean_load", "service": "weather_service"}
    weather, picks = {"weather": "clean_weather"}, {"weather": nodes.pick_weather}
    read, clean, grid = {"readings": "load_readings"}, {"readings": "clean_load"}, {"grid": "load_grid"}
    found = {"load": "clean_load"} | weather
    return Pipeline(
        [
            fleet_node(nodes.read_load, load, "load_readings", "ingestion.read_load", (*SITE, "load", "totals")),
            fleet_node(
                nodes.read_weather,
                stations,
                "clean_weather",
                "ingestion.read_weather",
                (*SITE, "weather", "forecast", "peak"),
            ),
            series_node(nodes.clean_load, read, ["clean_load"], "ingestion.mask_faults", (*SITE, "load")),
            series_node(nodes.grid_load, clean, ["load_grid"], "ingestion.grid_load", (*SITE, "load", "peak")),
            fleet_node(
                drivers.read_drivers,
                {"source": "raw_drivers", "load": "load_readings"},
                "clean_drivers",
                "ingestion.read_drivers",
                (*SITE, "drivers"),
            ),
            series_node(
                nodes.correct_weather,
                grid | weather,
                ["weather_correction"],
                "ingestion.correct_weather",
                ("series", "weather", "peak"),
                picks=picks,
            ),
            series_node(
                nodes.grid_weather,
                grid | weather | {"correction": "weather_correction", "drivers": "clean_drivers"},
                ["weather_grid"],
                "ingestion.grid_weather",
                (*SITE, "weather", "drivers", "peak"),
                picks=picks | {"drivers": drivers.pick_drivers},
            ),
            series_node(
                nodes.list_findings, found, ["data_quality"], "ingestion.list_findings", (*SITE, "weather"), picks=picks
            ),
        ]
    )


def create_pipeline() -> Pipeline:
    check = Node(nodes.require_weather, "clean_weather", None, name="require_weather", namespace="ingestion")
    return lenient_ingestion() + Pipeline([check])
