"""The mean of several small networks for each lead, which go on learning from recent and replayed days."""

from typing import TypedDict

import numpy as np
from pydantic import Field, PositiveInt

from stlf_pipeline.features.adaptive.groups import Columns, GroupNames
from stlf_pipeline.features.adaptive.situation import Situation, forecast_parts, learnable_rows, situation
from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.models.hourly.adaptive_net.inputs import DAILY, HOURLY
from stlf_pipeline.models.hourly.adaptive_net.network import Batch, Networks, Sizes, mean_output, start_networks, train

_BATCH_DAYS, _RECENT_DAYS = 16, 4
_RECENT_AGE = 10  # days, on average
_HALF_LIFE = 1000  # days, of the chance to be replayed
_FIRST_STAGE_DECAY = 2.5  # networks that see the first stage have less left to learn, and overfit sooner
_FEWEST_DAYS = 50  # a shorter history gets no stronger decay
_SHORT_HISTORY = 250  # days: with so few, a new day has more to teach and the daily rate is doubled
_MOST_STEPS_A_DAY = 5  # of history, in the first fit
_WARM_UP = 0.05  # of the first fit's steps


class AdaptiveNetSettings(ModelSettings):
    networks: int = Field(4, ge=1, le=64, description="Networks to average")
    hidden: tuple[PositiveInt, PositiveInt] = Field((64, 32), description="Units in the two hidden layers")
    steps: int = Field(1500, ge=1, description="Most training steps of the first fit, of 16 days each")
    daily_steps: int = Field(3, ge=1, le=100, description="Training steps after each new day")
    rate: float = Field(6e-3, gt=0, le=0.1, description="Highest learning rate of the first fit")
    daily_rate: float = Field(5e-4, ge=0, le=0.1, description="Learning rate of the daily steps")
    decay: float = Field(100, ge=0, le=2000, description="Weight decay, times the days there are to learn from")
    seed: int = Field(0, ge=0, description="Seed of the first weights and of the days drawn")


class Lead(TypedDict):
    networks: Networks
    in_use: np.ndarray  # the averaged weights before the newest day's steps


class Committee(TypedDict):
    groups: GroupNames
    leads: dict[str, Lead]
    sizes: np.ndarray  # as `Sizes`
    pace: np.ndarray  # how fast each weight learns; 0 for the inputs that a network does without
    decay: np.ndarray  # of each network


def fit(known: Known, settings: AdaptiveNetSettings, prepared: State) -> Committee:
    rows = learnable_rows(known)
    # Every other network does without the first stage, and so errs differently from the linear model.
    plain = np.arange(settings.networks)[:, None] % 2 == 1
    decay = (settings.decay * np.where(plain, 1, _FIRST_STAGE_DECAY)).astype(np.float32)
    # The first fit takes its steps as many at a time as a day does, so one compilation serves both.
    calls = -(-min(settings.steps, _MOST_STEPS_A_DAY * len(rows)) // settings.daily_steps)
    progress = np.arange(1, calls + 1) / calls
    rates = (settings.rate + (settings.daily_rate - settings.rate) * progress) * np.minimum(1, progress / _WARM_UP)
    leads: dict[str, Lead] = {}
    for lead in known.schedule.leads:
        random = np.random.default_rng([settings.seed, lead])
        days, hourly, daily = _inputs(situation(known, lead, rows))
        sizes = Sizes(len(hourly.values), len(daily.values), *settings.hidden)
        sees = (~(plain & columns.come_from("expected")) for columns in (hourly, daily))
        networks, pace = start_networks(random, sizes, *sees)
        drawn = random.choice(len(rows), (calls, settings.daily_steps, _BATCH_DAYS), p=_replay_chance(known, rows))
        for chosen, rate in zip(drawn, rates.astype(np.float32), strict=True):
            networks = train(networks, pace, sizes, _batches(days, chosen), rate, decay / max(len(rows), _FEWEST_DAYS))
        leads[str(lead)] = {"networks": networks, "in_use": networks["average"]}
    groups = hourly.names | daily.names
    return {"groups": groups, "leads": leads, "sizes": np.array(sizes), "pace": pace, "decay": decay}


def update(state: Committee, known: Known, settings: AdaptiveNetSettings) -> Committee:
    rows = learnable_rows(known)
    random = np.random.default_rng([settings.seed, known.issue])
    drawn = random.choice(rows, (settings.daily_steps, _BATCH_DAYS), p=_replay_chance(known, rows))
    ages = random.exponential(_RECENT_AGE, (settings.daily_steps, _RECENT_DAYS)).astype(int)
    ages[0, 0] = 0
    drawn[:, :_RECENT_DAYS] = rows[-1 - ages % len(rows)]
    distinct, chosen = np.unique(drawn, return_inverse=True)
    days_seen = max(len(rows), _FEWEST_DAYS)
    rate, decay = np.float32(settings.daily_rate * (1 + _SHORT_HISTORY / days_seen)), state["decay"] / days_seen
    sizes, leads = Sizes(*state["sizes"].tolist()), dict[str, Lead]()
    for lead, old in state["leads"].items():
        days, _, _ = _inputs(situation(known, int(lead), distinct), state["groups"])
        networks = train(old["networks"], state["pace"], sizes, _batches(days, chosen), rate, decay)
        # Today's steps count from tomorrow, so that JAX can take them on another core while the forecast is made.
        leads[lead] = {"networks": networks, "in_use": old["networks"]["average"]}
    return {**state, "leads": leads}


def predict(state: Committee, known: Known, settings: AdaptiveNetSettings) -> np.ndarray:
    return explain(state, known, settings).sum(axis=-1)


def explain(state: Committee, known: Known, settings: AdaptiveNetSettings) -> np.ndarray:
    def second_stage(lead: int, seen: Situation) -> np.ndarray:
        weights = np.asarray(state["leads"][str(lead)]["in_use"])
        return mean_output(weights, Sizes(*state["sizes"].tolist()), _inputs(seen, state["groups"])[0])

    return forecast_parts(known, second_stage)


def _inputs(seen: Situation, learned: GroupNames | None = None) -> tuple[Batch, Columns, Columns]:
    hourly, daily = (inputs.lay_out(seen, len(seen.level), learned) for inputs in (HOURLY, DAILY))
    weight = (seen.weight * np.isfinite(seen.target)).astype(np.float32)
    arrays = hourly.values, daily.values[..., 0], np.nan_to_num(seen.target), weight
    return Batch(*(np.ascontiguousarray(values.T) for values in arrays)), hourly, daily


def _replay_chance(known: Known, rows: np.ndarray) -> np.ndarray:
    """Newer days are drawn more often, and days with no reading at noon hardly ever."""
    chance = (np.isfinite(known.actual[rows, 12]) + 0.01) * np.exp2((rows - rows[-1]) / _HALF_LIFE)
    return chance / chance.sum()


def _batches(days: Batch, chosen: np.ndarray) -> Batch:
    """A batch for each row of `chosen`."""
    hourly, target, weight = (values[:, chosen].swapaxes(0, 1) for values in (days.hourly, days.target, days.weight))
    return Batch(hourly, days.daily[chosen], target, weight)


MODEL = Model(AdaptiveNetSettings, fit, predict, update, explain=explain)
