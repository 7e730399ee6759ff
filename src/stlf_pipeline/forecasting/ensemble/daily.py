"""Combine the daily models issue by issue, and learn weights and bands from each day once it is known.

With one error a day, weights learned from an equal start stay noisy for months. So a member's weight is a fixed
first say over its squared recent error, which settles within days, and exponentiated gradient steps (Kivinen and
Warmuth, 1997) slowly correct that for how well it complements the others.
"""

import zlib
from collections.abc import Iterable

import numpy as np

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.features.daily.pending import add_pending, due, nothing_pending
from stlf_pipeline.forecasting.ensemble.bands import band_offsets, band_tails, learn_bands, start_bands, usual_error
from stlf_pipeline.forecasting.ensemble.hourly import Combined
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.models.contract import QUANTILES, ModelSettings, State
from stlf_pipeline.models.daily import naive

# Beside 1 for any other member. Those see the same inputs and err alike, so their says add up too readily.
_FIRST_SAY = {"hourly_curve": 20.0, "naive": 0.2}
_GUESS_WORTH_DAYS = 3.0
_RATE = 0.04
_FORGETTING = 0.99
_LARGEST_ERROR = 8.0  # in usual errors


def combine_daily(
    fitted: Fitted | None, members: dict[str, Forecasts], issues: Iterable[DailyKnown]
) -> tuple[Fitted, Combined]:
    """`issues` run on from `fitted.issue` or the one after it, and each member has a row for each of them.

    Where every member is absent the forecast is the naive one. With other members, another schedule or another
    horizon than before, learning starts afresh. The weights are [issues, days, members], those of the peak.
    """
    names = sorted(members)
    rows = []
    for row, known in enumerate(issues):
        if fitted and known.issue - fitted.issue not in (0, 1):
            raise ValueError(f"an ensemble at issue {fitted.issue} cannot go on to issue {known.issue}")
        if fitted is None or not np.array_equal(fitted.state["identity"], _identity(names, known)):
            state = _start(names, known)
        else:
            state = _learn(fitted.state, known) if known.issue > fitted.issue else fitted.state
        forecasts = np.full((*known.forecast_shape, len(names)), np.nan)
        for column, name in enumerate(names):
            forecasts[..., column] = members[name].values[row]
        weights = _weights(state, names, np.isfinite(forecasts))
        values = np.where(
            weights.any(axis=-1),
            (weights * np.where(weights > 0, forecasts, 0)).sum(axis=-1),
            naive.predict({}, known, ModelSettings()),
        )
        offsets = band_offsets(state["bands"]).reshape(*values.shape, -1)
        issued = {"members": forecasts, "values": values, "offsets": offsets}
        # The newest place is this issue's, also when it is issued again.
        pending = {name: np.concatenate([new[None], state["pending"][name][1:]]) for name, new in issued.items()}
        fitted = Fitted(known.issue, {**state, "pending": pending})
        tails = band_tails(state["bands"]).reshape(*values.shape, -1)
        rows.append((values, values[..., None] + offsets, tails, weights[:, 0]))
    if fitted is None or not rows:
        raise ValueError("there is no issue to combine")
    values, quantiles, tails, weights = map(np.stack, zip(*rows, strict=True))
    combined = Forecasts(fitted.issue + 1 - len(rows), values, quantiles, tails=tails)
    return fitted, Combined(combined, list(members), weights[..., [names.index(name) for name in members]])


def chance_above(limit: float, forecast: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The probability of a value above `limit`. `quantiles` has one more axis than `forecast`, for QUANTILES.

    The log-odds run straight between the quantiles, with the forecast as the median, and straight on beyond the
    outermost. That gives exponential tails, which are heavier than a normal distribution's, as peak errors are.
    """
    levels = np.sort([*QUANTILES.values(), 0.5])
    odds = np.log(levels / (1 - levels))
    knots = np.sort(np.concatenate([quantiles, np.asarray(forecast)[..., None]], axis=-1), axis=-1)
    middle, least = len(levels) // 2, 1e-9 * (1 + np.abs(knots[..., :1]))
    passed = np.clip((limit - knots[..., :-1]) / np.maximum(np.diff(knots), least), 0, 1)
    # A tail's slope is that of its whole half: two neighbouring quantiles may lie close together by chance.
    halves = np.maximum(np.diff(knots[..., ::middle]), least)
    below, above = np.minimum(limit - knots[..., 0], 0), np.maximum(limit - knots[..., -1], 0)
    log_odds = odds[0] + passed @ np.diff(odds) - odds[0] * below / halves[..., 0] + odds[-1] * above / halves[..., 1]
    return 1 / (1 + np.exp(np.clip(log_odds, -700, 700)))


def _identity(names: list[str], known: DailyKnown) -> np.ndarray:
    schedule = known.schedule
    return np.array([zlib.crc32(",".join(names).encode()), schedule.issue_hour, schedule.delay_hours, known.days])


def _grouped(values: np.ndarray) -> np.ndarray:
    """Each lead day and target is a group with one slot."""
    return values.reshape(values.shape[0] * values.shape[1], 1, *values.shape[2:])


def _weights(state: State, names: list[str], present: np.ndarray) -> np.ndarray:
    regret, error = state["regret"], (state["error_sum"] + _GUESS_WORTH_DAYS) / (state["days"] + _GUESS_WORTH_DAYS)
    # A miss far ahead is repeated for days before it is learned from, so it is less evidence than it seems.
    rate = _RATE / np.sqrt(np.arange(1, len(regret) + 1))[:, None, None]
    say = present * np.array([_FIRST_SAY.get(name, 1.0) for name in names]) * np.exp(rate * regret) / error**2
    return say / np.maximum(say.sum(axis=-1, keepdims=True), 1e-300)


def _start(names: list[str], known: DailyKnown) -> State:
    recent, shape = known.values[-35:], known.forecast_shape
    week_on_week = np.abs(recent[7:] - recent[:-7]).mean(axis=0) if len(recent) > 7 else recent.std(axis=0)
    extra_axes = {"members": (len(names),), "values": (), "offsets": (len(QUANTILES),)}
    return {
        "identity": _identity(names, known),
        **{name: np.zeros((*shape, len(names))) for name in ("regret", "error_sum", "days")},
        "bands": start_bands(_grouped(np.broadcast_to(0.5 * week_on_week, shape))),
        "pending": {name: nothing_pending(known, np.empty(shape + axes)) for name, axes in extra_axes.items()},
    }


def _learn(state: State, known: DailyKnown) -> State:
    """Learn from the newest whole day, as it was forecast at each lead, and make room for the new issue."""
    issued = {name: _grouped(due(values, known)) for name, values in state["pending"].items()}
    actual = _grouped(np.broadcast_to(known.actual[-1], known.forecast_shape))
    miss, usual = actual - issued["values"], usual_error(state["bands"])[..., None]
    error = np.minimum(np.abs(issued["members"] - actual[..., None]) / usual, _LARGEST_ERROR)
    # How far each member lay from the ensemble in the direction of the reading.
    pull = (issued["members"] - issued["values"][..., None]) * np.sign(miss)[..., None] / usual
    news = {"regret": np.clip(pull, -_LARGEST_ERROR, _LARGEST_ERROR), "error_sum": error, "days": np.isfinite(error)}
    return {
        **state,
        **{
            name: _FORGETTING * state[name] + np.nan_to_num(new).reshape(state[name].shape)
            for name, new in news.items()
        },
        "bands": learn_bands(state["bands"], miss, issued["offsets"]),
        "pending": {name: add_pending(values, values[0]) for name, values in state["pending"].items()},
    }
