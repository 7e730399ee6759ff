"""The graph is true: what is drawn is on disk, and is read."""

from graphlib import TopologicalSorter

import yaml
from kedro.io import DataCatalog, MemoryDataset

from stlf_pipeline.bundled_files import BASE_CONFIGURATION
from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS
from stlf_pipeline.pipeline_registry import register_pipelines

PIPELINES = register_pipelines()
NODES = {node for pipeline in PIPELINES.values() for node in pipeline.nodes}
ENTRIES = yaml.safe_load((BASE_CONFIGURATION / "catalog.yml").read_text())
CATALOG = DataCatalog.from_config(
    {name: {key: value for key, value in entry.items() if key != "from_parameters"} for name, entry in ENTRIES.items()}
)
DATASETS = {name: CATALOG.get(name) for node in NODES for name in (*node.inputs, *node.outputs) if ":" not in name}


def test_the_published_pipeline_names_exist():
    stages = ["ingestion", "day_types", "features", "pca", "ensemble", "evaluation", "report"]
    jobs = ["backtest", "peak", "studies", "retrain", "forecast", "__default__"]
    assert {*stages, *jobs, *HOURLY_MODELS, *(f"peak_{name}" for name in DAILY_MODELS)} <= set(PIPELINES)


def test_no_dataset_lives_in_memory_and_no_entry_is_unused():
    assert [name for name, dataset in DATASETS.items() if dataset is None or isinstance(dataset, MemoryDataset)] == []
    assert {name for name in ENTRIES if "{" not in name} <= set(DATASETS)


def test_every_intermediate_dataset_is_read_by_a_later_node():
    unread = PIPELINES["__default__"].outputs()
    assert [name for name in unread if type(DATASETS[name]).__name__ == "PerSeriesDataset"] == []


def test_a_backtest_leaves_the_model_store_alone():
    assert not {"champion", "published_models", "updated_models"} & PIPELINES["backtest"].datasets()


def test_the_layers_form_no_cycle_so_that_kedro_viz_shows_them():
    def layers(names):
        return {DATASETS[name].metadata["kedro-viz"]["layer"] for name in names if ":" not in name}

    earlier = {}
    for node in NODES:
        for layer in layers(node.outputs):
            earlier.setdefault(layer, set()).update(layers(node.inputs) - {layer})
    order = list(TopologicalSorter(earlier).static_order())
    assert (order[0], order[-1]) == ("inputs", "reporting")
