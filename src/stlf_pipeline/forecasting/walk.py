"""Walk one model through issues: learn the new day, then forecast. Backtests and the daily job both run this."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.series.clock import date_of
from stlf_pipeline.series.schedule import Schedule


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


def run_stage(model: Model, stage: str, known: Any, settings: ModelSettings, earlier: Fitted | None) -> Fitted:
    """Run one of the model's stages. The state holds its result and those of the stages before it, by name."""
    return _attempt(
        known, earlier, lambda prepared: {**prepared, stage: model.stages[stage](known, settings, prepared)}
    )


def finish_fit(model: Model, known: Any, settings: ModelSettings, staged: Fitted | None) -> Fitted:
    return _attempt(known, staged, lambda prepared: model.fit(known, settings, prepared))


def fit_model(model: Model, known: Any, settings: ModelSettings) -> Fitted:
    staged = None
    for stage in model.stages:
        staged = run_stage(model, stage, known, settings, staged)
    return finish_fit(model, known, settings, staged)


def walk(
    model: Model, settings: ModelSettings, fitted: Fitted, issues: Iterable[Any], refit_at: Container[int] = ()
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
        if is_new and known.issue in refit_at and not (refitted := fit_model(model, known, settings)).failure:
            fitted, is_new, state = refitted, False, refitted.state
        try:
            if not fitted.failure:
                learned = model.update(state, known, settings) if is_new else state
                row = {name: np.asarray(make(learned, known, settings)) for name, make in asked.items()}
                if "parts" in row:
                    row["values"] = row["parts"].sum(axis=-1)
                if np.isinf(row["values"]).any() or (np.isnan(row["values"]).any() and not model.may_abstain):
                    raise FloatingPointError("the forecast is not finite")
                # Only now, so that a day which breaks the model leaves it as it was.
                state = learned
        except Exception as error:
            row = {}
            failures.append(f"{date_of(known.issue)}: {_describe(error)}")
        fitted = Fitted(known.issue, state, fitted.failure)
        rows.append(row or {"values": np.full(known.forecast_shape, np.nan)})
    stacked = {name: _stack(rows, name) for name in outputs if any(name in row for row in rows)}
    return fitted, Forecasts(fitted.issue + 1 - len(rows), failures=failures, schedule=known.schedule, **stacked)


def _attempt(known: Any, earlier: Fitted | None, step: Callable[[State], State]) -> Fitted:
    if earlier and earlier.failure:
        return earlier
    try:
        return Fitted(known.issue, step(earlier.state if earlier else {}))
    except Exception as error:
        return Fitted(known.issue, {}, f"fit: {_describe(error)}")


def _stack(rows: list[dict[str, np.ndarray]], name: str) -> np.ndarray:
    absent = np.full(next(row[name].shape for row in rows if name in row), np.nan)
    return np.stack([row.get(name, absent) for row in rows]).astype(np.float64)


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error)[:300]}"
