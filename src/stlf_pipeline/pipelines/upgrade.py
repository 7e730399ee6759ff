"""A stage that is run alone, on intermediate results that release 0.1.0 left in its own layout."""

import logging
from pathlib import Path

from kedro.io import CatalogProtocol
from kedro.pipeline import Pipeline
from kedro.runner import SequentialRunner

logger = logging.getLogger(__name__)
_INDEX_OF_0_1_0 = "series.json"
_PUBLISHED = "published_"  # begins the names of what the model store holds


def remake_inputs(stage: Pipeline, whole: Pipeline, catalog: CatalogProtocol) -> None:
    """Runs the part of the whole graph that makes what the stage lacks. It publishes no model."""
    remade = {name for name in whole.all_outputs() if not name.startswith(_PUBLISHED)}
    missing = [name for name in stage.inputs() & remade if not catalog.exists(name)]
    if missing and any(_is_in_old_layout(catalog.get(name)) for name in remade):
        logger.info("An earlier release made the results of the stages before this one: making them again")
        unpublishing = Pipeline([node for node in whole.nodes if remade.issuperset(node.outputs)])
        SequentialRunner().run(unpublishing.to_outputs(*missing), catalog)


def _is_in_old_layout(dataset: object) -> bool:
    folder = getattr(dataset, "_filepath", None)
    return folder is not None and Path(folder, _INDEX_OF_0_1_0).exists()
