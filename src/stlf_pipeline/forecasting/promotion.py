"""The gate through which every model is published."""

from dataclasses import dataclass, field

import numpy as np

from stlf_pipeline.forecasting.bundle import Bundle, Champion
from stlf_pipeline.forecasting.system import SeriesData, advance, track_actuals
from stlf_pipeline.series.clock import HOURS

_LEAST_TRIAL_DAYS = 3


@dataclass(frozen=True)
class Decision:
    promoted: Bundle | None
    reason: str
    scores: dict[str, float] = field(default_factory=dict)


def decide(challenger: Bundle, champion: Champion, data: SeriesData, issue: int, trial_days: int) -> Decision:
    """Compare the two on the newest days before `issue` that each forecast before it had learned from them."""
    holder = champion.bundle
    if holder is None:
        return Decision(challenger, "no stored model is sound" if champion.damaged else "there was no model yet")
    if champion.pinned:
        return Decision(None, f"version {champion.version} is pinned")
    if changes := holder.recipe.changes_to(challenger.recipe):
        return Decision(challenger, f"it replaces version {champion.version}, as {'; '.join(changes)}")
    if fault := out_of_reach(holder, data):
        return Decision(challenger, f"it replaces version {champion.version}, as {fault}")
    actual = track_actuals(data.grid, issue)
    errors = np.abs(np.stack([_track_at(bundle, data, issue) for bundle in (challenger, holder)]) - actual)
    # The curve decides; without one, the peak; without that, the energy.
    for columns in (slice(HOURS), slice(HOURS, HOURS + 1), slice(HOURS + 1, None)):
        compared = np.isfinite(errors[..., columns]).all(axis=0)
        if len(days := np.flatnonzero(compared.any(axis=1))[-trial_days:]) >= _LEAST_TRIAL_DAYS:
            new, old = errors[:, days, columns][:, compared[days]].mean(axis=1).tolist()
            verdict = f"over {len(days)} days its mean error was {new:.4g}, and version {champion.version}'s {old:.4g}"
            scores = {"challenger_mae": new, "champion_mae": old, "days": len(days)}
            return Decision(challenger if new <= old else None, verdict, scores)
    return Decision(None, f"it shares too few scored days with version {champion.version}")


def out_of_reach(bundle: Bundle, data: SeriesData) -> str | None:
    """Why the load cannot take the bundle on from where it stopped, if it cannot."""
    if bundle.last_day_learned - data.grid.first_day < 14:
        return "the load does not go back to two weeks before the last day that the model learned"
    return None


def _track_at(bundle: Bundle, data: SeriesData, issue: int) -> np.ndarray:
    if bundle.issue < issue:
        return advance(bundle, data, issue)[0].track
    unknown = np.full((bundle.issue - issue, bundle.track.shape[1]), np.nan)
    return np.vstack([unknown, bundle.track])[: len(bundle.track)]
