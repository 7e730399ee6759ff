"""The one graph that every model has, hourly or daily: its stages, its fit and its walk through the test days."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from kedro.pipeline import Pipeline

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.daily.known import daily_known_from
from stlf_pipeline.features.known import known_from
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.walk import Fitted, Forecasts, finish_fit, run_stage, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Model, ModelSettings
from stlf_pipeline.models.registry import daily_model, hourly_model
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.job import Job


@dataclass(frozen=True)
class Member:
    """A model in the graph."""

    name: str
    daily: bool = False

    @property
    def label(self) -> str:
        """Its pipeline's name, with which its datasets' names begin."""
        return f"peak_{self.name}" if self.daily else self.name

    @property
    def model(self) -> Model:
        return daily_model(self.name) if self.daily else hourly_model(self.name)

    def is_enabled(self, parameters: Parameters) -> bool:
        return self.name in (parameters.peak.models if self.daily else parameters.models.enabled)

    def settings(self, job: Job) -> ModelSettings:
        return (job.parameters.peak if self.daily else job.parameters.models).settings(self.name)

    def issues(self, features: Any, window: Window, hourly: Outlook | None) -> Iterator[Any]:
        if not self.daily:
            return known_from(features, window.first_issue, window.end)
        return daily_known_from(features, window.first_issue, window.end, hourly.forecasts.values if hourly else None)


def prepare_start(member: Member, stage: str, job: Job, features: Any, window: Window, **others: Any) -> Fitted:
    """One step towards the model's start, from the days before the warm-up."""
    known = next(member.issues(features, window, others.get("hourly")))
    return run_stage(member.model, stage, known, member.settings(job), _earlier(member, window, others))


def fit_model(member: Member, job: Job, features: Any, window: Window, **others: Any) -> Fitted:
    """Fit on the days before the warm-up."""
    known = next(member.issues(features, window, others.get("hourly")))
    return finish_fit(member.model, known, member.settings(job), _earlier(member, window, others))


def walk_model(member: Member, job: Job, features: Any, window: Window, **others: Any) -> tuple[Fitted, Forecasts]:
    """Each day in turn: learn what has become known, then forecast."""
    every = job.parameters.backtest.refit_days
    refit_at = range(window.start, window.end + 1, every) if every else ()
    issues, fitted = member.issues(features, window, others.get("hourly")), _earlier(member, window, others)
    assert fitted is not None
    learned, forecasts = walk(member.model, member.settings(job), fitted, issues, refit_at)
    if failures := forecasts.failures:
        more = f", and on {len(failures) - 1} more days" if failures[1:] else ""
        job.warnings.append(f"{member.label} failed ({failures[0]}){more}")
    return learned, forecasts


def _earlier(member: Member, window: Window, others: dict[str, Any]) -> Fitted | None:
    if "earlier" in others and (others["earlier"] is None or others["earlier"].issue != window.first_issue):
        raise InputError(f"{member.label} was not fitted for these test days: run its whole pipeline")
    return others.get("earlier")


def model_pipeline(member: Member, stages: tuple[str, ...]) -> Pipeline:
    namespace = f"{'daily' if member.daily else 'hourly'}_models.{member.label}"
    inputs = {"features": "daily_features" if member.daily else "hourly_features", "window": "test_window"}
    if member.daily:
        inputs["hourly"] = "ensemble__forecasts"
    steps: list[tuple[str, Callable[..., Any], list[str]]] = [
        *((stage, partial(prepare_start, member, stage), [f"start_{stage}"]) for stage in stages),
        ("fit", partial(fit_model, member), ["fitted"]),
        ("backtest", partial(walk_model, member), ["learned", "forecasts"]),
    ]
    nodes = []
    for name, task, results in steps:
        outputs = [f"{member.label}__{result}" for result in results]
        nodes.append(series_node(task, inputs, outputs, name, namespace, member.is_enabled, fits=name != "backtest"))
        inputs = {**inputs, "earlier": outputs[0]}
    return Pipeline(nodes)


def enabled_forecasts(names: list[str], found: dict[str, Any], window: Window) -> dict[str, Forecasts]:
    """The forecasts of the listed models, which must be those of this window."""
    for name in names:
        forecasts = found[name]
        if not forecasts or (forecasts.first_issue, len(forecasts.values)) != (window.first_issue, window.issues):
            raise InputError(f"the model {name} has no forecasts for these test days: run its pipeline")
    return {name: found[name] for name in names}
