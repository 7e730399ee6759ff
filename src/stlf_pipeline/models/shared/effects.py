"""Take the weather and the calendar out of a series, so that a time-series model is left with what persists."""

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily import inputs as drivers
from stlf_pipeline.features.daily.history import day_weights, learn_scale
from stlf_pipeline.features.daily.known import TARGETS, DailyKnown
from stlf_pipeline.features.load_scale import scaled, unscaled
from stlf_pipeline.learning.running_ridge import extend_ridge, fit_ridge
from stlf_pipeline.models.contract import ModelSettings, State

# The remainder wanders, so the regression is on each day's change from this mean of the seven days before it.
_SHARES_BEFORE = np.array([0.55, 0.1, 0.07, 0.07, 0.07, 0.07, 0.07])


class EffectSettings(ModelSettings):
    remove_effects: bool = Field(True, description="First take out the effects of the weather and the calendar")


def fit_effects(known: DailyKnown, settings: EffectSettings) -> State:
    effects: State = {"scale": learn_scale(known)}
    if settings.remove_effects:
        effects["holidays"] = drivers.holidays_seen(known)
        effects["ridge"] = fit_ridge(*_changes(effects, known, known.whole_days))
    return effects


def update_effects(effects: State, known: DailyKnown) -> State:
    if "ridge" not in effects:
        return effects
    return {**effects, "ridge": extend_ridge(effects["ridge"], *_changes(effects, known, 1))}


def remainder(effects: State, known: DailyKnown, days: int) -> np.ndarray:
    """[days, targets] the newest whole days, scaled and without the effects; NaN in gaps."""
    rows = np.arange(max(0, known.whole_days - days), known.whole_days)
    return scaled(effects["scale"], known.actual[rows] / known.length[rows]) - _effect(effects, known, rows)


def bridged(values: np.ndarray) -> np.ndarray:
    """A remainder whose gaps hold the last reading; at its start, the first."""
    read = np.isfinite(values)
    last_read = np.maximum.accumulate(np.where(read, np.arange(len(values))[:, None], read.argmax(axis=0)))
    return np.nan_to_num(np.take_along_axis(values, last_read, axis=0))


def steps_ahead(known: DailyKnown) -> int:
    """From the newest whole day to the last lead day."""
    return known.unknown_days + known.days


def restore(effects: State, known: DailyKnown, ahead: np.ndarray) -> np.ndarray:
    """The forecast in MW and MWh, from that of the remainder for `steps_ahead` days."""
    rows = known.target_rows
    return known.length[rows] * unscaled(effects["scale"], ahead[known.unknown_days :] + _effect(effects, known, rows))


def _effect(effects: State, known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    if "ridge" not in effects:
        return np.zeros((len(rows), len(TARGETS)))
    return _columns(effects, known, rows) @ effects["ridge"]["coefficients"].T


def _changes(effects: State, known: DailyKnown, days: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    week = len(_SHARES_BEFORE)
    rows = np.maximum(np.arange(known.whole_days - days - week, known.whole_days), 0)

    def change(values: np.ndarray) -> np.ndarray:
        return values[week:] - np.lib.stride_tricks.sliding_window_view(values[:-1], week, 0) @ _SHARES_BEFORE[::-1]

    x = change(_columns(effects, known, rows))[:, None].repeat(len(TARGETS), axis=1)
    return x, change(scaled(effects["scale"], known.values[rows])), day_weights(known, rows[week:], first_row=3)


def _columns(effects: State, known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    mean = drivers.temperatures(known, rows, (0, 1, 2, 3, 4))
    felt = np.column_stack([mean[:, :2], mean[:, 2:].mean(axis=1), drivers.extremes(known, rows, (0,))])
    off, seasons = drivers.day_off(known, rows)[:, None], drivers.seasons(known, rows, 4)
    yearly = seasons[:, [0, 1, 4, 5]]
    return np.hstack(
        [
            drivers.weekdays(known, rows),
            drivers.lost_workday(known, rows[:, None]),
            drivers.lost_workday(known, drivers.back(rows[:, None], 1)),
            drivers.special_days(known, rows),
            drivers.named_holidays(known, rows, effects["holidays"]),
            felt,
            drivers.heating_and_cooling(felt),
            0.5 * off * drivers.heating_and_cooling(mean[:, :1]),
            1.5 * seasons,
            0.3 * off * yearly,
            0.3 * mean[:, :1] * yearly,
        ]
    )
