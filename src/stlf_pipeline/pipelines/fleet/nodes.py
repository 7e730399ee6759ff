"""Kedro nodes from a function of the whole fleet, or of one series."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any

from kedro.pipeline import Node

from stlf_pipeline.datasets.partitions import Complete, Part, Partitions
from stlf_pipeline.parameters import Parameters, some_parameters
from stlf_pipeline.pipelines.fleet.batches import work_through
from stlf_pipeline.pipelines.fleet.chain import Pick, Step

_EVERY_TASK_USES = ("execution", "forecast")  # where it runs, and the schedule that its inputs are checked against


def fleet_node(
    function: Callable[..., Any], inputs: dict[str, str], outputs: str | list[str], name: str, uses: Sequence[str]
) -> Node:
    """`function(parameters, **datasets)` gets the groups of parameters that it `uses`. `name` may have a namespace."""

    def run(**given: Any) -> Iterator[Any]:
        yield from function(some_parameters({group: given.pop(f"params_{group}") for group in uses}), **given)

    # So that kedro-viz shows the function's name and source. Kedro would match its annotations to the wrong inputs.
    update_wrapper(run, inspect.unwrap(function), assigned=("__module__", "__name__", "__doc__"), updated=())
    namespace, _, own_name = name.rpartition(".")
    inputs = {f"params_{group}": f"params:{group}" for group in uses} | inputs
    return Node(run, inputs, outputs, name=own_name, namespace=namespace or None)


def series_node(
    task: Callable[..., Any],
    inputs: dict[str, str],
    outputs: list[str],
    name: str,
    uses: Sequence[str] = (),
    *,
    when: Callable[[Parameters], bool] | None = None,
    needs: str | None = None,
    picks: Mapping[str, Pick] | None = None,
    also_of: str | None = None,
    fits: bool = False,
) -> Node:
    """`task(job, **values)` runs for each series of the first input and of `also_of`, and returns each output's value.

    An input that lacks the series gives None, and a task that returns None leaves the series out. So does a series
    that the input `needs` lacks. An input must have been written unless the task takes it through `**` or a pick.
    If `when` is false, the outputs are empty. A task that `fits` models gains from threads. It must not change its
    inputs, which other tasks may get too.
    """
    step = Step(task, name, inputs, outputs, [*_EVERY_TASK_USES, *uses], when, needs, picks or {}, also_of, fits)

    def run(parameters: Parameters, **datasets: Partitions) -> Iterator[Any]:
        by_name = {inputs[key]: dataset for key, dataset in datasets.items()}
        for series_id, results in work_through([(step, parameters)], by_name, writable={}):
            yield [Part(series_id, results.get(output)) for output in outputs]
        yield [Complete()] * len(outputs)

    update_wrapper(run, task.func if isinstance(task, partial) else task, updated=())
    node = fleet_node(run, inputs, outputs, name, step.uses)
    vars(node.func)["step"] = step
    return node


def step_of(node: Node) -> Step | None:
    """A series node's step, with the names that its namespace gives it and its datasets."""
    step, renamed = getattr(node.func, "step", None), node._inputs
    if not isinstance(step, Step) or not isinstance(renamed, dict):
        return None
    if any(renamed[f"params_{group}"] != f"params:{group}" for group in step.uses):
        return None
    return replace(step, name=node.name, inputs={key: renamed[key] for key in step.inputs}, outputs=node.outputs)
