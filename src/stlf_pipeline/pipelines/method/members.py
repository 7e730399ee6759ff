"""The steps that every model has, hourly or daily: its stages, its fit and its walk through the days."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypedDict, Unpack

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad
from stlf_pipeline.features.adaptive.lag_features import LagFeatures
from stlf_pipeline.features.adaptive.situation import Lagged
from stlf_pipeline.features.daily.known import DailyFeatures, daily_known_from
from stlf_pipeline.features.known import Features, known_from
from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.issuing.resuming import Resumed
from stlf_pipeline.forecasting.level import at_level
from stlf_pipeline.forecasting.walk import Fitted, Forecasts, Staged, finish_fit, run_stage, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Issue, Model, ModelSettings
from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS, daily_model, hourly_model
from stlf_pipeline.parameters import Parameters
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
    def stages(self) -> tuple[str, ...]:
        return (DAILY_MODELS if self.daily else HOURLY_MODELS)[self.name]

    @property
    def model(self) -> Model:
        return daily_model(self.name) if self.daily else hourly_model(self.name)

    def is_enabled(self, parameters: Parameters) -> bool:
        return self.name in (parameters.peak.models if self.daily else parameters.models.enabled)

    def settings(self, job: Job, resumed: Resumed | None = None) -> ModelSettings:
        if resumed:
            return (resumed.bundle.recipe.daily if self.daily else resumed.bundle.recipe.hourly)[self.name]
        return (job.parameters.peak if self.daily else job.parameters.models).settings(self.name)


HOURLY_MEMBERS = [Member(name) for name in HOURLY_MODELS]
DAILY_MEMBERS = [Member(name, daily=True) for name in DAILY_MODELS]


class Further(TypedDict, total=False):
    """What some models read besides their features."""

    expected: ExpectedLoad | None  # the adaptive ones
    lags: LagFeatures | None
    shared: Fitted | None  # the one that shares a start
    hourly: Outlook | None  # the daily ones
    inputs: Staged  # and each the results of its own earlier stages
    pca: Staged
    clusters: Staged
    hyperplanes: Staged


def prepare_start(
    member: Member, stage: str, job: Job, features: Features | DailyFeatures, window: Window, **further: Unpack[Further]
) -> Staged:
    """One step towards the model's start, from the days before the first issue."""
    known, settings = next(_issues(features, window, further)), member.settings(job)
    result = run_stage(member.model, stage, known, settings, _staged(member, window, further))
    return Staged(member.name, stage, settings, result)


def fit_model(
    member: Member, job: Job, features: Features | DailyFeatures, window: Window, **further: Unpack[Further]
) -> Fitted:
    """Fit on the days before the first issue."""
    known = next(_issues(features, window, further))
    return finish_fit(
        member.model, known, member.settings(job), _staged(member, window, further), further.get("shared")
    )


def walk_model(
    member: Member,
    job: Job,
    window: Window,
    fitted: Fitted,
    features: Features | DailyFeatures,
    resumed: Resumed | None = None,
    **further: Unpack[Further],
) -> tuple[Fitted, Forecasts]:
    """Each day in turn: learn what has become known, then forecast."""
    if not resumed:
        _check(member, fitted, window)
    issues = _issues(features, window, further)
    learned, forecasts = walk(
        member.model, member.settings(job, resumed), fitted, issues, window.refits, further.get("shared")
    )
    job.warnings.extend(forecasts.complaints(member.label))
    return learned, at_level(forecasts, features)


def _issues(features: Features | DailyFeatures, window: Window, further: Further) -> Iterator[Issue]:
    if isinstance(features, DailyFeatures):
        hourly = further.get("hourly")
        return daily_known_from(features, window.first_issue, window.end, hourly.forecasts.values if hourly else None)
    expected, lags = further.get("expected"), further.get("lags")
    if expected and lags and not expected.issue == lags.last_issue == window.end:
        raise InputError("lag_features was made for other test days: run the pipeline features again")
    lagged = Lagged(features, expected, lags) if expected and lags else None
    return known_from(features, window.first_issue, window.end, lagged)


def _staged(member: Member, window: Window, further: Further) -> dict[str, Fitted]:
    found = {stage: further.get(stage) for stage in member.stages if stage in further}
    return {
        stage: _check(member, staged.result if isinstance(staged, Staged) else None, window)
        for stage, staged in found.items()
    }


def _check(member: Member, earlier: Fitted | None, window: Window) -> Fitted:
    if earlier is None or earlier.issue != window.first_issue:
        raise InputError(f"{member.label} was not fitted for these test days: run its whole pipeline")
    return earlier
