"""The mean of several small networks for each lead, which go on learning from recent and replayed days."""

from typing import NotRequired, TypedDict

import numpy as np

from stlf_pipeline.features.adaptive.groups import GroupNames
from stlf_pipeline.features.adaptive.situation import Arrays, forecast_parts, learnable_rows
from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import Model, State
from stlf_pipeline.models.hourly.adaptive_net.days import batch_of, layout_of, replay_chance
from stlf_pipeline.models.hourly.adaptive_net.fitting import (
    BATCH_DAYS,
    decay_of,
    does_without_first_stage,
    fit_leads,
    hours_of,
)
from stlf_pipeline.models.hourly.adaptive_net.inputs import lay_out
from stlf_pipeline.models.hourly.adaptive_net.network import Lesson, Networks, Sizes, mean_output, train
from stlf_pipeline.models.hourly.adaptive_net.settings import AdaptiveNetSettings
from stlf_pipeline.models.hourly.adaptive_net.shared_start import adopt, suits

_RECENT_DAYS = 4  # of a batch
_RECENT_AGE = 10  # days, on average
_FEWEST_DAYS = 50  # a shorter history gets no stronger decay
_SHORT_HISTORY = 250  # days: with so few, a new day has more to teach and the daily rate is doubled
_BORROWED_DAYS = 1000  # what a shared start counts for, so that a short history's strong decay does not wipe it out


class Committee(TypedDict):
    groups: GroupNames
    leads: dict[str, Networks]
    sizes: np.ndarray  # as `Sizes`
    sees: np.ndarray  # [networks, inputs]
    borrowed_days: np.ndarray
    # Networks of format 1 forecast with their average of the day before, and take every step, on all hours.
    in_use: NotRequired[dict[str, np.ndarray]]


def fit(known: Known, settings: AdaptiveNetSettings, prepared: State) -> Committee:
    rows, layout, start = learnable_rows(known), layout_of(known), prepared.get("shared_start")
    sizes = Sizes(layout.hourly, len(layout.names) - layout.hourly, *settings.hidden)
    sees = ~(does_without_first_stage(settings) & layout.from_first_stage)
    start = start if start and suits(start, known.schedule, settings) else None
    borrowed = min(int(start["days"]), _BORROWED_DAYS) if start else 0
    leads = fit_leads(
        lambda lead: batch_of(known, lead, rows, layout.groups),
        known.schedule.leads,
        replay_chance(known, rows),
        sees,
        sizes,
        decay_of(settings) / max(len(rows) + borrowed, _FEWEST_DAYS),
        settings,
        adopt(start, layout, sizes) if start else {},
    )
    return Committee(
        groups=layout.groups, leads=leads, sizes=np.array(sizes), sees=sees, borrowed_days=np.array(borrowed)
    )


def update(state: Committee, known: Known, settings: AdaptiveNetSettings) -> Committee:
    rows = learnable_rows(known)
    random = np.random.default_rng([settings.seed, known.issue])
    drawn = random.choice(rows, (settings.daily_steps, BATCH_DAYS), p=replay_chance(known, rows))
    ages = random.exponential(_RECENT_AGE, (settings.daily_steps, _RECENT_DAYS)).astype(int)
    ages[0, 0] = 0
    drawn[:, :_RECENT_DAYS] = rows[-1 - ages % len(rows)]
    days_seen = max(len(rows) + int(state["borrowed_days"]), _FEWEST_DAYS)
    rate, decay = settings.daily_rate * (1 + _SHORT_HISTORY / days_seen), decay_of(settings) / days_seen
    sizes, learned, is_format_1 = Sizes(*state["sizes"].tolist()), state | {"leads": {}}, "in_use" in state
    for lead, networks in state["leads"].items():
        # Beyond tomorrow there is more noise to learn, and one step does better than three.
        batches = drawn if int(lead) <= 1 or is_format_1 else drawn[:1]
        distinct, chosen = np.unique(batches, return_inverse=True)
        days = batch_of(known, int(lead), distinct, state["groups"])
        lessons = (
            Lesson(days.take(batch), rate, slice(None) if is_format_1 else hours_of(known.issue + step))
            for step, batch in enumerate(chosen)
        )
        learned["leads"][lead] = train(networks, state["sees"], sizes, lessons, decay)
    if is_format_1:
        learned["in_use"] = {lead: networks["average"] for lead, networks in state["leads"].items()}
    return learned


def predict(state: Committee, known: Known, settings: AdaptiveNetSettings) -> np.ndarray:
    return explain(state, known, settings).sum(axis=-1)


def explain(state: Committee, known: Known, settings: AdaptiveNetSettings) -> np.ndarray:
    def second_stage(lead: int, inputs: Arrays) -> np.ndarray:
        weights = state["in_use"][str(lead)] if "in_use" in state else state["leads"][str(lead)]["average"]
        return mean_output(weights, Sizes(*state["sizes"].tolist()), *inputs)

    return forecast_parts(known, lay_out, state["groups"], second_stage)


MODEL = Model(AdaptiveNetSettings, fit, predict, update, explain=explain)
