"""A ridge regression for each lead and hour, which learns from every new day and slowly forgets the old ones."""

import numpy as np
from pydantic import Field

from stlf_pipeline.features.adaptive.columns import block_means, daily, grouped_columns
from stlf_pipeline.features.adaptive.expected_load import fit_expected, update_expected
from stlf_pipeline.features.adaptive.recent_load import Situation, forecast_parts, learnable_rows, situation
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.temperature import hinges
from stlf_pipeline.learning.recursive_ridge import apply_ridge, fit_ridge, update_ridge
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.series.clock import HOURS

_NOISE = 0.08  # the error, on the load's scale, that the penalties below suit
_SHORT_HISTORY = 250  # days: with so few, the penalties are doubled
_NEARBY = np.clip(np.arange(HOURS) + np.array([-1, 1, -3, 3, -6])[:, None], 0, HOURS - 1)


class AdaptiveLinearSettings(ModelSettings):
    forgetting: float = Field(0.9993, ge=0.99, le=1, description="What is left of a day's weight one day later")
    penalty: float = Field(1.0, ge=0.01, le=1000, description="Multiplies the ridge penalties; more is more cautious")


def fit(known: Known, settings: AdaptiveLinearSettings, prepared: State) -> State:
    first_stage = fit_expected(known)
    rows = learnable_rows(first_stage, known)
    caution = settings.penalty * (1 + _SHORT_HISTORY / len(rows))
    ridges = {}
    for lead in known.schedule.leads:
        seen = situation(first_stage, known, lead, rows)
        columns, penalty = _columns(seen)
        target = seen.target - _first_guess(seen)
        ridges[str(lead)], _ = fit_ridge(columns, target, seen.weight, caution * penalty, settings.forgetting, _NOISE)
    return {"expected": first_stage, "leads": ridges}


def update(state: State, known: Known, settings: AdaptiveLinearSettings) -> State:
    first_stage, row = update_expected(state["expected"], known), known.whole_days - 1
    ridges = {}
    for lead, ridge in state["leads"].items():
        seen = situation(first_stage, known, int(lead), np.array([row]))
        target = seen.target - _first_guess(seen)
        ridges[lead] = update_ridge(
            ridge, _columns(seen)[0][:, 0], target[0], seen.weight[0], settings.forgetting, known.issue
        )
    return {"expected": first_stage, "leads": ridges}


def predict(state: State, known: Known, settings: AdaptiveLinearSettings) -> np.ndarray:
    return explain(state, known, settings).sum(axis=-1)


def explain(state: State, known: Known, settings: AdaptiveLinearSettings) -> np.ndarray:
    def second_stage(lead: int, seen: Situation) -> np.ndarray:
        return _first_guess(seen) + apply_ridge(state["leads"][str(lead)], _columns(seen)[0])

    return forecast_parts(state["expected"], known, second_stage)


def _first_guess(seen: Situation) -> np.ndarray:
    """What the penalties pull towards, and so the forecast while there is little to learn from."""
    return seen.expected + 0.5 * seen.surprise.week + 0.3 * seen.surprise.newest


def _columns(seen: Situation) -> tuple[np.ndarray, np.ndarray]:
    load, surprise, flags, days = seen.load, seen.surprise, seen.flags, len(seen.level)
    today, before = seen.temperature, seen.newest_temperature
    last_temperature = np.broadcast_to(before.hour[:, seen.last_hour, None], before.hour.shape)
    views = [today.hour, today.morning, today.day, today.usual, before.hour, before.day, last_temperature]
    demand = hinges(np.stack(views), (12,), (18, 24))
    swings = np.ptp(np.stack([today.now, before.now]), axis=2) / 10
    expected, level = seen.expected, seen.level
    extremes = np.stack([expected + level - 1, -expected - level - 1, expected - load.week, load.newest + level - 1])
    latest = np.stack([surprise.newest, np.broadcast_to(surprise.last_hours[0, :, None], (days, HOURS))])
    off, holiday = flags.off[:, None], flags.holiday[0, :, None]
    changes = [np.abs(off - seen.newest_off), flags.season[0, :, None], seen.newest_holiday, demand[1, 1]]
    groups = [
        (0.01, [np.ones_like(off)]),
        (0.1, [seen.expected, *load[:-1], daily(load.last_hours, load.newest.mean(axis=1), load.newest.max(axis=1))]),
        (0.1, [*surprise[:-1], daily(surprise.last_hours[:4], surprise.week.mean(axis=1))]),
        (1.0, [seen.level, daily(block_means(surprise.newest, 3)), np.maximum(extremes, 0)]),
        # The other hours' regressions err in other ways, so together they tell more of this hour than its own does.
        (0.3, [expected[:, _NEARBY].swapaxes(0, 1), (load.newest - surprise.newest)[:, _NEARBY[:2]].swapaxes(0, 1)]),
        (0.3, [daily(expected[:, 0], expected.max(axis=1), block_means(expected, 6))]),
        (0.3, [daily(flags.weekday), seen.newest_off]),
        (0.2, [demand.reshape(-1, days, HOURS), hinges(today.hour, (4,), (14,)), daily(swings)]),
        (5.0, [daily(flags.season[:4])]),
        (1.0, [daily(flags.holiday[[0, 1, 2, 4]], flags.lost_workday[[0, 1, 3]], flags.kind)]),
        (3.0, [latest * change for change in changes]),
        (3.0, [surprise.newest * holiday, seen.expected * holiday, surprise.week * off]),
        (3.0, [surprise.same_weekday * flags.holiday[3, :, None]]),
    ]
    return grouped_columns(groups, days)


MODEL = Model(AdaptiveLinearSettings, fit, predict, update, explain=explain)
