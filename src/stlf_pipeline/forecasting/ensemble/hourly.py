"""Combine the members' forecasts issue by issue, and learn weights and bands from each day once it is known."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from stlf_pipeline.features.known import Known
from stlf_pipeline.forecasting.ensemble.aggregation import drift, learn_weights, start_weights, weights_for
from stlf_pipeline.forecasting.ensemble.bands import band_offsets, band_tails, learn_bands, start_bands, usual_error
from stlf_pipeline.forecasting.ensemble.difficulty import difficulty, disagreement, learn_difficulty, start_difficulty
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.models.contract import PARTS, QUANTILES, ModelSettings, State
from stlf_pipeline.models.hourly import naive
from stlf_pipeline.series.calendar import Special
from stlf_pipeline.series.clock import HOURS

# Error variances to go by in the first weeks, when a few lucky days would otherwise put a weak member in charge.
_HANDICAP = {"adaptive_linear": 1.0, "adaptive_net": 1.3, "naive": 4.0, "arma": 4.0, "holt_winters": 3.0}
_USUAL_HANDICAP = 1.7


class EnsembleSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    use_existing: bool = Field(False, description="Make the user's existing forecast a member")
    memory_days: float = Field(100, ge=2, le=10_000, description="Days after which an error counts a third as much")
    correction: float = Field(0.6, ge=0, le=1, description="Share of each hour's recent mean error that is taken off")


@dataclass(frozen=True)
class Combined:
    forecasts: Forecasts
    members: list[str]
    weights: np.ndarray  # [issues, leads, members], the mean over the day's hours


def combine(
    fitted: Fitted | None, members: dict[str, Forecasts], issues: Iterable[Known], settings: EnsembleSettings
) -> tuple[Fitted, Combined]:
    """`issues` run on from `fitted.issue` or the one after it, and each member has a row for each of them.

    A lone member is passed on as it is, and where every member is absent the forecast is the naive one.
    With other members or another schedule than before, learning starts afresh.
    """
    names = sorted(members)
    order = [names.index(name) for name in members]
    handicap, rows = np.array([_HANDICAP.get(name, _USUAL_HANDICAP) for name in names]), []
    for row, known in enumerate(issues):
        if fitted and known.issue - fitted.issue not in (0, 1):
            raise ValueError(f"an ensemble at issue {fitted.issue} cannot go on to issue {known.issue}")
        if fitted is None or not np.array_equal(fitted.state["identity"], _identity(names, known)):
            state = _start(names, known)
        else:
            state = _learn(fitted.state, known, settings) if known.issue > fitted.issue else fitted.state
        forecasts = np.full((*known.forecast_shape, len(names)), np.nan)
        for column, name in enumerate(names):
            forecasts[..., column] = members[name].values[row]
        weights = weights_for(state["weights"], forecasts, handicap)
        values = (weights * np.where(weights > 0, forecasts, 0)).sum(axis=-1)
        if len(names) > 1:
            values += settings.correction * drift(state["weights"])
        if not (covered := weights.any(axis=-1)).all():
            values = np.where(covered, values, naive.predict({}, known, ModelSettings()))
        special_day = known.calendar.special[known.target_rows] != Special.REGULAR
        stretch = difficulty(state["difficulty"], disagreement(forecasts, weights), special_day)
        offsets = band_offsets(state["bands"]) * stretch[:, None, None]
        issued = {"members": forecasts, "weights": weights, "values": values, "offsets": offsets, "stretch": stretch}
        fitted = Fitted(known.issue, {**state, "pending": _remember(state["pending"], known, issued)})
        explained = {
            column: parts[row] for column, name in enumerate(names) if (parts := members[name].parts) is not None
        }
        shares, tails = _parts(values, explained, weights), band_tails(state["bands"])
        rows.append((values, values[..., None] + offsets, shares, tails, weights.mean(axis=1)))
    if fitted is None or not rows:
        raise ValueError("there is no issue to combine")
    values, quantiles, parts, tails, weights = map(np.stack, zip(*rows, strict=True))
    combined = Forecasts(fitted.issue + 1 - len(rows), values, quantiles, parts, tails=tails)
    return fitted, Combined(combined, list(members), weights[..., order])


def _identity(names: list[str], known: Known) -> np.ndarray:
    schedule = known.schedule
    return np.array([zlib.crc32(",".join(names).encode()), schedule.issue_hour, schedule.delay_hours, schedule.days])


def _start(names: list[str], known: Known) -> State:
    leads = len(known.schedule.leads)
    # An issue is kept until its last lead day is known to its end.
    kept = known.schedule.days + known.tomorrow - known.whole_days
    recent = known.load[max(0, known.whole_days - 35) : known.whole_days].astype(float)
    week_on_week = np.abs(recent[7:] - recent[:-7]).mean() if len(recent) > 7 else recent.std()
    return {
        "identity": _identity(names, known),
        "weights": start_weights(leads, HOURS, len(names)),
        "difficulty": start_difficulty(leads),
        "bands": start_bands(np.full((leads, HOURS), 0.5 * week_on_week)),
        "pending": {
            "issue": np.full(kept, -1),
            "members": np.zeros((kept, leads, HOURS, len(names))),
            "weights": np.zeros((kept, leads, HOURS, len(names))),
            "values": np.zeros((kept, leads, HOURS)),
            "offsets": np.zeros((kept, leads, HOURS, len(QUANTILES))),
            "stretch": np.ones((kept, leads)),
        },
    }


def _remember(pending: State, known: Known, issued: State) -> State:
    pending = {name: values.copy() for name, values in pending.items()}
    for name, values in {**issued, "issue": known.issue}.items():
        pending[name][known.issue % len(pending["issue"])] = values
    return pending


def _learn(state: State, known: Known, settings: EnsembleSettings) -> State:
    """Learn from the newest whole day, as it was forecast at each lead."""
    pending, row = state["pending"], known.whole_days - 1
    leads = np.array(known.schedule.leads)
    issues = known.first_day + row + 1 - leads
    at = issues % len(pending["issue"]), np.arange(len(leads))
    was_ahead = np.arange(HOURS) >= -np.array([known.schedule.gap_hours(lead) for lead in leads])[:, None]
    actual = np.where((pending["issue"][at[0]] == issues)[:, None] & was_ahead, known.actual[row], np.nan)
    issued = {name: values[at] for name, values in pending.items() if name != "issue"}
    errors, misses = issued["members"] - actual[..., None], actual - issued["values"]
    usual, stretch = usual_error(state["bands"]), issued["stretch"][:, None]
    apart = disagreement(issued["members"], issued["weights"])
    return {
        **state,
        "weights": learn_weights(state["weights"], errors, issued["weights"], usual, 1 - 1 / settings.memory_days),
        "bands": learn_bands(state["bands"], misses / stretch, issued["offsets"] / stretch[..., None]),
        "difficulty": learn_difficulty(state["difficulty"], apart, np.abs(misses) / usual),
    }


def _parts(values: np.ndarray, explained: dict[int, np.ndarray], weights: np.ndarray) -> np.ndarray:
    """The weighted parts of the members that have some. What the others add counts as recent load."""
    parts, total = np.zeros((*values.shape, len(PARTS))), np.zeros((*values.shape, 1))
    for column, member in explained.items():
        # Never quite zero, so that a member with no say still explains when no other can.
        say = (weights[..., column, None] + 1e-9) * np.isfinite(member).all(axis=-1, keepdims=True)
        parts, total = parts + say * np.nan_to_num(member), total + say
    parts /= np.where(total > 0, total, 1)
    parts[..., PARTS.index("recent_load")] += values - parts.sum(axis=-1)
    return parts
