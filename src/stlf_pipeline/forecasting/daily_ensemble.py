"""Combine the daily models issue by issue, and learn weights and bands from each day once it is known."""

import zlib
from collections.abc import Iterable

import numpy as np

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.forecasting.aggregation import learn_weights, start_weights, weights_for
from stlf_pipeline.forecasting.bands import band_offsets, learn_bands, start_bands, usual_error
from stlf_pipeline.forecasting.ensemble import Combined
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.models.contract import QUANTILES, ModelSettings, State
from stlf_pipeline.models.daily import naive
from stlf_pipeline.models.daily.pending import add_pending, due, nothing_pending

_FORGETTING = 0.995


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
        weights = weights_for(state["weights"], _grouped(forecasts)).reshape(forecasts.shape)
        values = np.where(
            weights.any(axis=-1),
            (weights * np.where(weights > 0, forecasts, 0)).sum(axis=-1),
            naive.predict({}, known, ModelSettings()),
        )
        offsets = band_offsets(state["bands"]).reshape(*values.shape, -1)
        issued = {"members": forecasts, "weights": weights, "values": values, "offsets": offsets}
        # The newest place is this issue's, also when it is issued again.
        pending = {name: np.concatenate([new[None], state["pending"][name][1:]]) for name, new in issued.items()}
        fitted = Fitted(known.issue, {**state, "pending": pending})
        rows.append((values, values[..., None] + offsets, weights[:, 0]))
    if fitted is None or not rows:
        raise ValueError("there is no issue to combine")
    values, quantiles, weights = map(np.stack, zip(*rows, strict=True))
    combined = Forecasts(fitted.issue + 1 - len(rows), values, quantiles)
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


def _start(names: list[str], known: DailyKnown) -> State:
    recent, shape = known.values[-35:], known.forecast_shape
    week_on_week = np.abs(recent[7:] - recent[:-7]).mean(axis=0) if len(recent) > 7 else recent.std(axis=0)
    extra_axes = {"members": (len(names),), "weights": (len(names),), "values": (), "offsets": (len(QUANTILES),)}
    return {
        "identity": _identity(names, known),
        "weights": start_weights(int(np.prod(shape)), len(names)),
        "bands": start_bands(_grouped(np.broadcast_to(0.5 * week_on_week, shape))),
        "pending": {name: nothing_pending(known, np.empty(shape + axes)) for name, axes in extra_axes.items()},
    }


def _learn(state: State, known: DailyKnown) -> State:
    """Learn from the newest whole day, as it was forecast at each lead, and make room for the new issue."""
    issued = {name: _grouped(due(values, known)) for name, values in state["pending"].items()}
    actual = _grouped(np.broadcast_to(known.actual[-1], known.forecast_shape))
    errors = (issued["members"] - actual[..., None]) / usual_error(state["bands"])[..., None]
    return {
        **state,
        "weights": learn_weights(state["weights"], errors, issued["weights"], _FORGETTING),
        "bands": learn_bands(state["bands"], actual - issued["values"], issued["offsets"]),
        "pending": {name: add_pending(values, values[0]) for name, values in state["pending"].items()},
    }
