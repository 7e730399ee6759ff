"""A multilayer perceptron trained by Levenberg-Marquardt and run recursively through the day (Ilunga 2018)."""

import numpy as np

from stlf_pipeline.features.hours import by_lead_day, hours_ahead, last_hours
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import soft_exp, soft_log
from stlf_pipeline.models.contract import Model, State
from stlf_pipeline.models.hourly.mlp.inputs import encode, learn_encoding
from stlf_pipeline.models.hourly.mlp.network import Days, forecast_and_loss, in_chunks
from stlf_pipeline.models.hourly.mlp.settings import MlpSettings
from stlf_pipeline.models.hourly.mlp.training import layout_of, learn_days, train
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS
from stlf_pipeline.series.table import NAMES, Column, Table, names_of

_REACH = 3.0  # spreads beyond the last week's range at which a recursion that runs away is stopped


def training_inputs(known: Known, settings: MlpSettings, prepared: State) -> State:
    """The `inputs` stage: each span of 24 hours that has something to learn from."""
    hours = last_hours(known, settings.history_days)
    encoding, starts = learn_encoding(known, hours, settings), hours[::HOURS]
    starts = starts[starts >= WEEK_HOURS]
    days, _, names = encode(encoding, known, known.load.ravel(), starts, settings)
    if settings.daily_learning:
        fading = settings.forgetting ** np.arange(len(starts), dtype=np.float32)[::-1, None]
        days = days._replace(importance=days.importance * fading)
    kept = np.flatnonzero(days.importance.any(axis=1))
    starts = known.first_day * HOURS + starts[kept]
    return {"encoding": encoding, "starts": starts, "names": names, "days": days.take(kept)._asdict()}


def inputs_table(inputs: State, settings: MlpSettings) -> list[Table]:
    days, (date, hour) = Days(**inputs["days"]), np.divmod(inputs["starts"][:, None] + np.arange(HOURS), HOURS)
    keys = [Column("date", date.astype("datetime64[D]"), "span step"), Column("hour", hour, "span step")]
    columns = [
        Column("target", days.load, "span step"),
        Column("weight", days.importance, "span step"),
        Column(names_of({"load_before_the_span": settings.lag_depth}), days.recent, f"span {NAMES}"),
        Column(inputs["names"], days.given, f"span step {NAMES}"),
    ]
    return [Table("span step", keys, columns)]


def fit(known: Known, settings: MlpSettings, prepared: State) -> State:
    days = Days(**prepared["inputs"]["days"])
    members = {str(member): train(days, settings, member) for member in range(settings.networks)}
    return {"encoding": prepared["inputs"]["encoding"], "members": members}


def update(state: State, known: Known, settings: MlpSettings) -> State:
    if not settings.daily_learning:
        return state
    # The networks take turns, each learning all the days since its last turn, so that a day costs one step.
    count = len(state["members"])
    days, _, _ = encode(state["encoding"], known, known.load.ravel(), last_hours(known, count)[::HOURS], settings)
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
        day, level, _ = encode(encoding, known, load, np.array([start]), settings)
        (chunk,) = in_chunks(day)
        runs = [forecast_and_loss(weights, chunk, layout)[0] for weights in committee]
        values = level[0] + encoding["spread"] * np.mean([np.asarray(run)[0] for run in runs], axis=0)
        load[start : start + HOURS] = soft_exp(values.clip(*bounds), encoding["bend"])[: len(load) - start]
    return by_lead_day(known, load[known.known_hours :])


MODEL = Model(MlpSettings, fit, predict, update, stages={"inputs": training_inputs}, tables={"inputs": inputs_table})
