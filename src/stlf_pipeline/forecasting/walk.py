"""Walk one model through issues: learn the new day, then forecast. Backtests and the daily job both run this."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field

import numpy as np

from stlf_pipeline.features.daily.known import TARGETS
from stlf_pipeline.models.contract import PARTS, QUANTILES, Issue, KnownT, Model, ModelSettings, SettingsT, State
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.series.clock import HOURS, date_of
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, issue_keys


@dataclass(frozen=True)
class Fitted:
    """A model that has learned all that `issue` knows. If it could not be fitted, `failure` says why."""

    issue: int
    state: State
    failure: str = ""


@dataclass(frozen=True)
class Forecasts:
    """A row for each issue from `first_issue` on; NaN where the model failed."""

    first_issue: int
    values: np.ndarray  # [issues, leads, 24] for an hourly model
    quantiles: np.ndarray | None = None  # one more axis, for QUANTILES
    parts: np.ndarray | None = None  # one more axis, for PARTS
    failures: list[str] = field(default_factory=list)
    schedule: Schedule | None = None
    tails: np.ndarray | None = None  # an ensemble's `band_tails`: [issues, leads, 2], or [issues, days, targets, 2]

    def complaints(self, label: str) -> list[str]:
        more = f", and on {len(self.failures) - 1} more days" if self.failures[1:] else ""
        return [f"{label} failed ({failure}){more}" for failure in self.failures[:1]]

    def tables(self) -> list[Table]:
        issues, leads, slots = self.values.shape
        slot = HOUR if slots == HOURS else Column("target", np.array(TARGETS), "target")
        first_lead = self.schedule.leads[0] if self.schedule and slots == HOURS else 1
        keys, axes = (
            issue_keys(self.first_issue, issues, range(first_lead, first_lead + leads)),
            f"issue lead_day {slot.axes}",
        )
        more = ((list(QUANTILES), self.quantiles), (PARTS, self.parts))
        columns = [Column(names, values, f"{axes} {NAMES}") for names, values in more if values is not None]
        return [Table(axes, [*keys, slot], [Column("forecast", self.values, axes), *columns])]


@dataclass(frozen=True)
class Staged:
    """What one of an hourly model's stages gave."""

    model: str
    stage: str
    settings: ModelSettings
    result: Fitted

    def tables(self) -> list[Table]:
        lay_out = hourly_model(self.model).tables.get(self.stage)
        return lay_out(self.result.state, self.settings) if lay_out and not self.result.failure else []


def run_stage(
    model: Model[KnownT, SettingsT, State], stage: str, known: KnownT, settings: SettingsT, earlier: dict[str, Fitted]
) -> Fitted:
    return _attempt(known, earlier, lambda prepared: model.stages[stage](known, settings, prepared))


def run_stages(model: Model[KnownT, SettingsT, State], known: KnownT, settings: SettingsT) -> State:
    """Each stage's result by name, as `fit` takes them."""
    prepared: State = {}
    for name, stage in model.stages.items():
        prepared[name] = stage(known, settings, prepared)
    return prepared


def finish_fit(
    model: Model[KnownT, SettingsT, State],
    known: KnownT,
    settings: SettingsT,
    staged: dict[str, Fitted],
    shared: Fitted | None = None,
) -> Fitted:
    return _attempt(known, staged, lambda prepared: model.fit(known, settings, prepared | _in_time(shared, known)))


def fit_model(
    model: Model[KnownT, SettingsT, State], known: KnownT, settings: SettingsT, shared: Fitted | None = None
) -> Fitted:
    start = _in_time(shared, known)
    return _attempt(known, {}, lambda _: model.fit(known, settings, run_stages(model, known, settings) | start))


def _in_time(shared: Fitted | None, known: Issue) -> State:
    """The fleet's start, unless it has learned from days that this fit must not know."""
    return {"shared_start": shared.state} if shared and shared.issue <= known.issue else {}


def walk(
    model: Model[KnownT, SettingsT, State],
    settings: SettingsT,
    fitted: Fitted,
    issues: Iterable[KnownT],
    refit_at: Container[int] = (),
    shared: Fitted | None = None,
) -> tuple[Fitted, Forecasts]:
    """`issues` holds what each of consecutive issues knows, from `fitted.issue` or the one after it.

    A failure costs the model that issue, and never stops the others.
    """
    outputs = {"values": model.predict, "quantiles": model.quantiles, "parts": model.explain}
    # The parts add up to the forecast, so a model that explains need not make it twice.
    asked = {name: make for name, make in outputs.items() if make and not (name == "values" and model.explain)}
    rows: list[dict[str, np.ndarray]] = []
    failures = [fitted.failure] if fitted.failure else []
    for known in issues:
        if known.issue - fitted.issue not in (0, 1):
            raise ValueError(f"a model at issue {fitted.issue} cannot go on to issue {known.issue}")
        row: dict[str, np.ndarray] = {}
        is_new, state = known.issue > fitted.issue, fitted.state
        if is_new and known.issue in refit_at and not (refitted := fit_model(model, known, settings, shared)).failure:
            fitted, is_new, state = refitted, False, refitted.state
        try:
            if not fitted.failure:
                learned = model.update(state, known, settings) if is_new else state
                row = {name: np.asarray(make(learned, known, settings)) for name, make in asked.items()}
                if "parts" in row:
                    # A model that knows nothing of drivers may leave out their part, which is the last.
                    row["parts"] = np.dstack([row["parts"], np.zeros(known.forecast_shape)])[..., : len(PARTS)]
                    row["values"] = row["parts"].sum(axis=-1)
                if np.isinf(row["values"]).any() or (np.isnan(row["values"]).any() and not model.may_abstain):
                    raise FloatingPointError("the forecast is not finite")
                # Only now, so that a day which breaks the model leaves it as it was.
                state = learned
        except Exception as error:
            row = {}
            failures.append(f"{date_of(known.issue)}: {describe(error)}")
        fitted = Fitted(known.issue, state, fitted.failure)
        rows.append(row or {"values": np.full(known.forecast_shape, np.nan)})
    stacked = {name: _stack(rows, name) for name in outputs if any(name in row for row in rows)}
    return fitted, Forecasts(fitted.issue + 1 - len(rows), failures=failures, schedule=known.schedule, **stacked)


def _attempt(known: Issue, earlier: dict[str, Fitted], step: Callable[[State], State]) -> Fitted:
    if failed := [result for result in earlier.values() if result.failure]:
        return failed[0]
    try:
        return Fitted(known.issue, step({stage: result.state for stage, result in earlier.items()}))
    except Exception as error:
        return Fitted(known.issue, {}, f"fit: {describe(error)}")


def _stack(rows: list[dict[str, np.ndarray]], name: str) -> np.ndarray:
    absent = np.full(next(row[name].shape for row in rows if name in row), np.nan)
    return np.stack([row.get(name, absent) for row in rows]).astype(np.float64)


def describe(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error)[:300]}"
