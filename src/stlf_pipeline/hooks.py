"""Around each run: the workspace's lock, progress, and the summary at the end."""

import functools
import logging
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.framework.project import pipelines
from kedro.io import CatalogProtocol
from kedro.pipeline import Node, Pipeline

from stlf_pipeline.configuration.loader import ConfigLoader
from stlf_pipeline.configuration.sample import refuse_in_own_workspace
from stlf_pipeline.datasets.lock import lock_workspace
from stlf_pipeline.datasets.services import WeatherServiceDataset
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import validate_parameters
from stlf_pipeline.pipelines.fleet.chain import chain_name
from stlf_pipeline.pipelines.fleet.workers import disconnect
from stlf_pipeline.pipelines.summary import INTRADAY, RunSummary, closing_words
from stlf_pipeline.pipelines.upgrade import remake_inputs

logger = logging.getLogger(__name__)
_SECONDS_WORTH_A_LINE = 0.5


class RunHooks:
    def __init__(self) -> None:
        self.summary: RunSummary | None = None  # of the run under way, or of the last one
        self._held = ExitStack()
        self._began, self._nodes_begun, self._nodes = 0.0, 0, 0
        self._running: list[str] = []  # a node, or a fleet's chain of them
        self._unsaved: set[str] = set()
        self._configuration: object = None
        self._running_in: int | None = None  # the thread whose run holds the lock

    def close_on_interrupt(self) -> None:
        """Kedro calls no hook on an interrupt, and a notebook's process lives on, with the lock."""
        from kedro.framework.session import KedroSession

        kedro_run = KedroSession.run

        @functools.wraps(kedro_run)
        def run(*arguments: Any, **options: Any) -> Any:
            try:
                return kedro_run(*arguments, **options)
            except BaseException as error:
                if self._running_in == threading.get_ident():
                    interrupted = InterruptedError("the run was interrupted")
                    self.on_pipeline_error(error if isinstance(error, Exception) else interrupted)
                raise

        KedroSession.run = run  # type: ignore[method-assign]

    @hook_impl
    def after_context_created(self, context: KedroContext) -> None:
        self._configuration = context.config_loader

    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: CatalogProtocol) -> None:
        project = Path(run_params["project_path"])
        self.summary = None
        if "ParallelRunner" in run_params["runner"]:
            raise InputError(
                "ParallelRunner forks, which can hang JAX: leave it out, as a fleet is spread over the cores anyway"
            )
        if isinstance(self._configuration, ConfigLoader) and self._configuration.uses_sample:
            folders = (folder.removeprefix(f"{project}/") for folder in self._configuration.folders)
            refuse_in_own_workspace(project, " or ".join(dict.fromkeys(folders)))
            logger.info("No load is named, so this run is on the sample")
        # Kedro makes a dataset on first use, and a wrong address should not wait for the end of the run.
        for name in pipeline.all_outputs():
            catalog.get(name)
        wait_seconds = validate_parameters(catalog.load("parameters")).execution.lock_wait_seconds
        locks = {INTRADAY if node.name.startswith(f"{INTRADAY}.") else "" for node in pipeline.nodes}
        with ExitStack() as taken:
            for lock in sorted(locks):
                taken.enter_context(lock_workspace(project, wait_seconds, lock))
            self._held.enter_context(taken.pop_all())
        self._running_in = threading.get_ident()
        self._held.callback(setattr, self, "_running_in", None)
        self._held.callback(disconnect)
        self._nodes_begun, self._unsaved, self._nodes = 0, set(), len(pipeline.nodes)
        self.summary = RunSummary(project, run_params["pipeline_names"] or ["__default__"])
        self.summary.start()
        remake_inputs(pipeline, pipelines["__default__"], catalog)

    @hook_impl
    def before_node_run(self, node: Node) -> None:
        if not self._unsaved:
            self._began, self._running = time.monotonic(), []
        self._running.append(node.name)
        self._unsaved.update(node.outputs)
        self._nodes_begun += 1

    @hook_impl
    def after_dataset_saved(self, dataset_name: str, data: Any) -> None:
        # A node that works through a fleet is done when its last output is, not when its function returns.
        if self.summary and self.summary.note_saved(dataset_name, data):
            self._unsaved.discard(dataset_name)
            seconds = time.monotonic() - self._began
            if not self._unsaved and seconds >= _SECONDS_WORTH_A_LINE:
                logger.info("[%2d/%d] %s: %.1f s", self._nodes_begun, self._nodes, chain_name(self._running), seconds)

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


class ServiceHooks:
    @hook_impl
    def before_pipeline_run(self, pipeline: Pipeline, catalog: CatalogProtocol) -> None:
        """All jobs share the ingestion, but only weather fetched for the daily forecast may serve its issue."""
        if isinstance(service := catalog.get("weather_service"), WeatherServiceDataset):
            service.serves_issue = "forecast" in pipeline.all_outputs()
            service.is_frequent = "intraday_forecast" in pipeline.all_outputs() and not service.serves_issue
