"""The gate through which every model is published."""

from dataclasses import dataclass, field

import numpy as np

from stlf_pipeline.forecasting.loops import advance
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import TRACK_TARGETS, Bundle, Champion, main_target
from stlf_pipeline.forecasting.publishing.track import track_actuals
from stlf_pipeline.series.clock import day_number

_LEAST_TRIAL_DAYS = 3
# Past readings are other data if they change by so many of the model's own errors, within these shares of their size.
_REWRITTEN_ERRORS, _REWRITTEN_SHARES = 4, (0.08, 0.2)
_OTHER_UNIT, _MUCH_WORSE = 5, 2


@dataclass(frozen=True)
class Decision:
    promoted: Bundle | None
    reason: str
    scores: dict[str, float] = field(default_factory=dict)


def decide(
    challenger: Bundle, champion: Champion, data: SeriesData, issue: int, trial_days: int, force: bool
) -> Decision:
    """Compare the two on the newest days before `issue` that each forecast before it had learned from them."""
    holder = champion.bundle
    if holder is None:
        cause = "no stored model is sound" if champion.damaged else "there was no model yet"
        return Decision(challenger, "the load does not reach any stored model" if champion.only_later else cause)
    if champion.pinned:
        return Decision(None, f"version {champion.version} is pinned")
    if changes := holder.recipe.changes_to(challenger.recipe):
        return Decision(challenger, f"it replaces version {champion.version}, as {'; '.join(changes)}")
    if fault := out_of_reach(holder, data) or learned_too_much(holder, data):
        return Decision(challenger, f"it replaces version {champion.version}, as {fault}")
    if force:
        return Decision(challenger, "store.force is set")
    if is_rewritten(holder, data) and not _is_credible(challenger, holder):
        return Decision(
            None, "the load of past days has been replaced by something unlike it. If that is meant, set store.force"
        )
    actual = track_actuals(data.grid, issue)
    errors = np.abs(np.stack([_track_at(bundle, data, issue) for bundle in (challenger, holder)]) - actual)
    for columns in TRACK_TARGETS.values():
        compared = np.isfinite(errors[..., columns]).all(axis=0)
        if len(days := np.flatnonzero(compared.any(axis=1))[-trial_days:]) >= _LEAST_TRIAL_DAYS:
            new, old = errors[:, days, columns][:, compared[days]].mean(axis=1).tolist()
            verdict = f"over {len(days)} days its mean error was {new:.4g}, and version {champion.version}'s {old:.4g}"
            scores = {"challenger_mae": new, "champion_mae": old, "days": len(days)}
            # A rerun makes the same model, whose copies would push the real earlier versions out of the store.
            if np.array_equal(errors[0], errors[1], equal_nan=True):
                return Decision(None, f"it forecasts just as version {champion.version} does", scores)
            return Decision(challenger if new <= old else None, verdict, scores)
    return Decision(None, f"it shares too few scored days with version {champion.version}")


def out_of_reach(bundle: Bundle, data: SeriesData) -> str | None:
    """Why the load cannot take the bundle on from where it stopped, if it cannot."""
    if bundle.last_day_learned - data.grid.first_day < 14:
        return "the load does not go back to two weeks before the last day that the model learned"
    return None


def learned_too_much(bundle: Bundle, data: SeriesData) -> str | None:
    for first, last in data.site.ignored_periods:
        if day_number(last) >= data.grid.first_day and bundle.has_learned(first, last):
            return f"the model has learned from {first} to {last}, which is in site.ignored_periods"
    return None


def is_rewritten(bundle: Bundle, data: SeriesData) -> bool:
    """Whether the days that the bundle has learned now read so differently that it is more than a correction."""
    limit = np.clip(_REWRITTEN_ERRORS * _relative_error(bundle.track, bundle.track_actuals), *_REWRITTEN_SHARES)
    return bool(_relative_error(track_actuals(data.grid, bundle.issue), bundle.track_actuals) > limit)


def _is_credible(challenger: Bundle, holder: Bundle) -> bool:
    """Anything beats a champion that is scored on garbled load. Real load has its old size, and can be forecast."""
    columns = TRACK_TARGETS[main_target(holder.track_actuals)]
    new, old = (np.nanmean(np.abs(bundle.track_actuals[:, columns])) for bundle in (challenger, holder))
    errors = [_relative_error(bundle.track, bundle.track_actuals) for bundle in (challenger, holder)]
    return bool(old / _OTHER_UNIT < new < old * _OTHER_UNIT) and errors[0] <= _MUCH_WORSE * errors[1]


def _relative_error(values: np.ndarray, truth: np.ndarray) -> float:
    columns = TRACK_TARGETS[main_target(truth)]
    errors = np.abs(values - truth)[:, columns]
    size = np.abs(truth[:, columns][np.isfinite(errors)]).sum()
    return float(np.nansum(errors) / size) if size else 0.0


def _track_at(bundle: Bundle, data: SeriesData, issue: int) -> np.ndarray:
    if bundle.issue < issue:
        return advance(bundle, data.seen_by(bundle.recipe), issue)[0].track
    unknown = np.full((bundle.issue - issue, bundle.track.shape[1]), np.nan)
    return np.vstack([unknown, bundle.track])[: len(bundle.track)]
