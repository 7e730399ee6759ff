"""A multilayer perceptron trained by Levenberg-Marquardt and run recursively through the day (Ilunga 2018)."""

import numpy as np

from stlf_pipeline.features.hours import by_lead_day, hours_ahead, last_hours
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import soft_exp, soft_log
from stlf_pipeline.models.contract import Model, State
from stlf_pipeline.models.hourly.mlp.inputs import encode, learn_encoding
from stlf_pipeline.models.hourly.mlp.network import forecast_and_loss, in_chunks
from stlf_pipeline.models.hourly.mlp.settings import MlpSettings
from stlf_pipeline.models.hourly.mlp.training import layout_of, learn_days, train
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS

_REACH = 3.0  # spreads beyond the last week's range at which a recursion that runs away is stopped


def fit(known: Known, settings: MlpSettings, prepared: State) -> State:
    hours = last_hours(known, settings.history_days)
    encoding, starts = learn_encoding(known, hours, settings), hours[::HOURS]
    starts = starts[starts >= WEEK_HOURS]
    days, _ = encode(encoding, known, known.load.ravel(), starts, settings)
    if settings.daily_learning:
        fading = settings.forgetting ** np.arange(len(starts), dtype=np.float32)[::-1, None]
        days = days._replace(importance=days.importance * fading)
    days = days.take(np.flatnonzero(days.importance.any(axis=1)))
    members = {str(member): train(days, settings, member) for member in range(settings.networks)}
    return {"encoding": encoding, "members": members}


def update(state: State, known: Known, settings: MlpSettings) -> State:
    if not settings.daily_learning:
        return state
    # The networks take turns, each learning all the days since its last turn, so that a day costs one step.
    count = len(state["members"])
    days, _ = encode(state["encoding"], known, known.load.ravel(), last_hours(known, count)[::HOURS], settings)
    if not days.importance.any():
        return state
    name = str(known.issue % count)
    return {**state, "members": {**state["members"], name: learn_days(state["members"][name], days, settings)}}


def predict(state: State, known: Known, settings: MlpSettings) -> np.ndarray:
    encoding, load = state["encoding"], known.load.ravel().copy()
    committee = [member["weights"] for _, member in sorted(state["members"].items())]
    layout = layout_of(settings)._replace(closed_loop=True)  # however they were trained
    last_week = soft_log(load[last_hours(known, 7)], encoding["bend"])
    bounds = last_week.min() - _REACH * encoding["spread"], last_week.max() + _REACH * encoding["spread"]
    for start in hours_ahead(known)[::HOURS]:
        day, level = encode(encoding, known, load, np.array([start]), settings)
        (chunk,) = in_chunks(day)
        runs = [forecast_and_loss(weights, chunk, layout)[0] for weights in committee]
        values = level[0] + encoding["spread"] * np.mean([np.asarray(run)[0] for run in runs], axis=0)
        load[start : start + HOURS] = soft_exp(values.clip(*bounds), encoding["bend"])[: len(load) - start]
    return by_lead_day(known, load[known.known_hours :])


MODEL = Model(MlpSettings, fit, predict, update)
