"""A ridge regression for each lead and hour, which learns from every new day and slowly forgets the old ones."""

from typing import TypedDict

import numpy as np
from pydantic import Field

from stlf_pipeline.features.adaptive.groups import GroupNames
from stlf_pipeline.features.adaptive.situation import (
    Arrays,
    Situation,
    examples,
    forecast_parts,
    learnable_rows,
    situation,
    targets,
)
from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.recursive_ridge import Ridge, apply_ridge, fit_ridge, update_ridge
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.models.hourly.adaptive_linear.inputs import INPUTS

_NOISE = 0.08  # the error, on the load's scale, that the inputs' penalties suit
_SHORT_HISTORY = 250  # days: with so few, the penalties are doubled


class AdaptiveLinearSettings(ModelSettings):
    forgetting: float = Field(0.9993, ge=0.99, le=1, description="What is left of a day's weight one day later")
    penalty: float = Field(1.0, ge=0.01, le=1000, description="Multiplies the ridge penalties; more is more cautious")


class Regressions(TypedDict):
    groups: GroupNames
    leads: dict[str, Ridge]


def fit(known: Known, settings: AdaptiveLinearSettings, prepared: State) -> Regressions:
    rows, ridges = learnable_rows(known), {}
    caution = settings.penalty * (1 + _SHORT_HISTORY / len(rows))
    for lead in known.schedule.leads:
        seen = situation(known, lead, rows)
        columns, target = INPUTS.lay_out(seen, len(rows)), targets(known, lead, rows, seen.level) - _first_guess(seen)
        penalty = caution * columns.penalty
        ridges[str(lead)], _ = fit_ridge(columns.values, target, seen.weight, penalty, settings.forgetting, _NOISE)
    return {"groups": columns.names, "leads": ridges}


def update(state: Regressions, known: Known, settings: AdaptiveLinearSettings) -> Regressions:
    ridges, row = {}, np.array([known.whole_days - 1])
    for lead, ridge in state["leads"].items():
        (columns, first_guess), level, weight = examples(known, int(lead), row, _lay_out, state["groups"])
        target = targets(known, int(lead), row, level) - first_guess
        ridges[lead] = update_ridge(ridge, columns[0], target[0], weight[0], settings.forgetting, known.issue)
    return {**state, "leads": ridges}


def predict(state: Regressions, known: Known, settings: AdaptiveLinearSettings) -> np.ndarray:
    return explain(state, known, settings).sum(axis=-1)


def explain(state: Regressions, known: Known, settings: AdaptiveLinearSettings) -> np.ndarray:
    def second_stage(lead: int, inputs: Arrays) -> np.ndarray:
        columns, first_guess = inputs
        return first_guess + apply_ridge(state["leads"][str(lead)], columns.swapaxes(0, 1))

    return forecast_parts(known, _lay_out, state["groups"], second_stage)


def _lay_out(seen: Situation, groups: GroupNames) -> Arrays:
    return INPUTS.lay_out(seen, len(seen.level), groups).values.swapaxes(0, 1), _first_guess(seen)


def _first_guess(seen: Situation) -> np.ndarray:
    """What the penalties pull towards, and so the forecast while there is little to learn from."""
    return seen.expected + 0.5 * seen.surprise.week + 0.3 * seen.surprise.newest


MODEL = Model(AdaptiveLinearSettings, fit, predict, update, explain=explain)
