"""Around each run: the workspace's lock, progress, and the summary at the end."""

import logging
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from kedro.framework.hooks import hook_impl
from kedro.io import CatalogProtocol
from kedro.pipeline import Node, Pipeline

from stlf_pipeline.datasets.lock import lock_workspace
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import validate_parameters
from stlf_pipeline.pipelines.execution import disconnect
from stlf_pipeline.pipelines.summary import RunSummary, closing_words

logger = logging.getLogger(__name__)
_SECONDS_WORTH_A_LINE = 0.5


class RunHooks:
    def __init__(self) -> None:
        self.summary: RunSummary | None = None  # of the run under way, or of the last one
        self._held = ExitStack()
        self._began: dict[str, float] = {}
        self._unsaved: dict[str, set[str]] = {}
        self._nodes = 0

    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: CatalogProtocol) -> None:
        project = Path(run_params["project_path"])
        self.summary = None
        if "ParallelRunner" in run_params["runner"]:
            raise InputError("ParallelRunner forks, which can hang JAX: set execution.scheduler to `local` instead")
        wait_seconds = validate_parameters(catalog.load("parameters")).execution.lock_wait_seconds
        self._held.enter_context(lock_workspace(project, wait_seconds))
        self._held.callback(disconnect)
        self._began, self._unsaved, self._nodes = {}, {}, len(pipeline.nodes)
        self.summary = RunSummary(project, run_params["pipeline_names"] or ["__default__"])
        self.summary.start()

    @hook_impl
    def before_node_run(self, node: Node) -> None:
        self._began[node.name], self._unsaved[node.name] = time.monotonic(), set(node.outputs)

    @hook_impl
    def after_dataset_saved(self, dataset_name: str, data: Any, node: Node) -> None:
        # A node that works through a fleet is done when its last output is, not when its function returns.
        if self.summary and self.summary.note_saved(dataset_name, data):
            self._unsaved[node.name].discard(dataset_name)
            seconds = time.monotonic() - self._began[node.name]
            if not self._unsaved[node.name] and seconds >= _SECONDS_WORTH_A_LINE:
                logger.info("[%2d/%d] %s: %.1f s", len(self._began), self._nodes, node.name, seconds)

    @hook_impl
    def after_pipeline_run(self, catalog: CatalogProtocol) -> None:
        with self._held:
            if self.summary:
                self.summary.finish(strict=validate_parameters(catalog.load("parameters")).forecast.strict)
                logger.info("%s", closing_words(self.summary, catalog))

    @hook_impl
    def on_pipeline_error(self, error: Exception) -> None:
        with self._held:
            if self.summary:
                self.summary.finish(error=error)
