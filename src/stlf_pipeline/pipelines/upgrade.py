"""A stage that is run alone, on intermediate results that release 0.1.0 left in its own layout."""

import logging
from pathlib import Path

from kedro.io import CatalogProtocol
from kedro.pipeline import Pipeline
from kedro.runner import SequentialRunner

logger = logging.getLogger(__name__)
_INDEX_OF_0_1_0 = "series.json"
_GATED = "published_models"


def remake_inputs(stage: Pipeline, whole: Pipeline, catalog: CatalogProtocol) -> None:
    """Runs the part of the whole graph that makes what the stage lacks. It publishes no model."""
    missing = [name for name in stage.inputs() & whole.all_outputs() - {_GATED} if not catalog.exists(name)]
    if missing and any(_is_in_old_layout(catalog.get(name)) for name in whole.all_outputs()):
        logger.info("An earlier release made the results of the stages before this one: making them again")
        ungated = Pipeline([node for node in whole.nodes if _GATED not in node.outputs])
        SequentialRunner().run(ungated.to_outputs(*missing), catalog)


def _is_in_old_layout(dataset: object) -> bool:
    folder = getattr(dataset, "_filepath", None)
    return folder is not None and Path(folder, _INDEX_OF_0_1_0).exists()
