"""The runner of `kedro run`: a fleet goes through consecutive nodes series by series, rather than node by node.

Every dataset is still written, and a stage that is run alone reads it. But a worker that has just made a value hands
it to the next node from memory, and no series' data passes through the process that runs Kedro.
"""

from collections import defaultdict

from kedro.io import CatalogProtocol
from kedro.pipeline import Node, Pipeline
from kedro.runner import SequentialRunner
from kedro.runner.task import Task
from pluggy import PluginManager

from stlf_pipeline.datasets.partitions import Complete, Part, WrittenByTasks
from stlf_pipeline.datasets.per_series import PerSeriesDataset
from stlf_pipeline.parameters import some_parameters
from stlf_pipeline.pipelines.fleet.batches import fleet_of, work_through
from stlf_pipeline.pipelines.fleet.chain import Step
from stlf_pipeline.pipelines.fleet.nodes import step_of


class FleetRunner(SequentialRunner):
    def __repr__(self) -> str:
        # kedro-viz records a run only if it finds these words, and this runner too calls its hooks from one thread.
        return "<kedro.runner.sequential_runner.SequentialRunner object that chains a fleet's nodes>"

    def _run(
        self,
        pipeline: Pipeline,
        catalog: CatalogProtocol,
        hook_manager: PluginManager | None = None,
        run_id: str | None = None,
    ) -> None:
        assert hook_manager is not None
        for nodes in turns(pipeline, catalog):
            steps = {node: step for node in nodes if (step := step_of(node))}
            if _is_fleet(list(steps.values()), catalog):
                _run_chain(steps, catalog, hook_manager, run_id)
            else:
                for node in nodes:
                    Task(node, catalog, is_async=False, hook_manager=hook_manager, run_id=run_id).execute()


def turns(pipeline: Pipeline, catalog: CatalogProtocol) -> list[list[Node]]:
    """In turn, nodes that take the whole fleet, and the longest chain of series nodes that can follow them."""
    turn_of_dataset, by_turn = dict[str, int](), defaultdict[int, list[Node]](list)
    for node in pipeline.nodes:
        step = step_of(node)
        turn = max((turn_of_dataset.get(name, 0) for name in node.inputs), default=0)
        if step:
            # A pick looks at the whole dataset, and the other kinds of dataset do not load what was saved.
            whole = [name for name in node.inputs if name in step.picked or not _keeps_values(catalog, name)]
            turn = max([turn, *(turn_of_dataset.get(name, 0) + 1 for name in whole)])
        # Chains have the odd turns.
        turn += turn % 2 != bool(step)
        by_turn[turn].append(node)
        turn_of_dataset |= dict.fromkeys(node.outputs, turn)
    return [by_turn[turn] for turn in sorted(by_turn)]


def _keeps_values(catalog: CatalogProtocol, name: str) -> bool:
    return isinstance(catalog.get(name), PerSeriesDataset)


def _is_fleet(steps: list[Step], catalog: CatalogProtocol) -> bool:
    sources = {name for step in steps for name in step.sources} - {name for step in steps for name in step.outputs}
    return len(fleet_of(steps, {name: catalog.load(name) for name in sources})) > 1


def _run_chain(steps: dict[Node, Step], catalog: CatalogProtocol, hooks: PluginManager, run_id: str | None) -> None:
    makers = {name: node for node in steps for name in node.outputs}
    loaded = {name: catalog.load(name) for name in {name for node in steps for name in node.inputs} - makers.keys()}
    groups = {name.removeprefix("params:"): value for name, value in loaded.items() if name.startswith("params:")}
    checked = vars(some_parameters(groups))
    chain = [(step, some_parameters({group: checked[group] for group in step.uses})) for step in steps.values()]
    datasets = {name: value for name, value in loaded.items() if not name.startswith("params:")}
    writable = {name: dataset for name in makers if isinstance(dataset := catalog.get(name), WrittenByTasks)}

    def save(name: str, data: Part | Complete) -> None:
        hooks.hook.before_dataset_saved(dataset_name=name, data=data, node=makers[name])
        catalog.save(name, data)
        hooks.hook.after_dataset_saved(dataset_name=name, data=data, node=makers[name])

    run = {"catalog": catalog, "inputs": {}, "is_async": False, "run_id": run_id}
    for node in steps:
        hooks.hook.before_node_run(node=node, **run)
    for series_id, results in work_through(chain, datasets, writable):
        for name, value in results.items():
            save(name, Part(series_id, value))
    for name in makers:
        save(name, Complete())
    for node in steps:
        hooks.hook.after_node_run(node=node, outputs={}, **run)
