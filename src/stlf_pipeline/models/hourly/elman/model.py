"""Fit off-line, learn from each new day, and forecast day by day on the model's own forecasts."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman import special_days
from stlf_pipeline.models.hourly.elman.daily_learning import BATCH_DAYS, adam_step
from stlf_pipeline.models.hourly.elman.hourly_learning import learn_recurrently, start_recurrent
from stlf_pipeline.models.hourly.elman.inputs import (
    WEEK,
    Samples,
    input_days,
    make_samples,
    network_count,
    training_rows,
)
from stlf_pipeline.models.hourly.elman.network import run_days
from stlf_pipeline.models.hourly.elman.offline import train_offline
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.series.clock import HOURS

_COPIES = ("copy", "scaled_copy")
_NEWEST_DAYS, _RECENT_DAYS, _RECENT_SPAN = 2, 4, 42  # of a replay batch; its other days are from any time
_PERSISTENCE = 0.93  # how much of the last known hour's error is left an hour later


def training_inputs(known: Known, settings: ElmanSettings, prepared: State) -> State:
    """The `inputs` stage."""
    samples, targets = offline_samples(prepared["pca"], known, settings)
    return {
        "first_day": known.first_day + int(training_rows(known, settings)[0]),
        "samples": samples,
        "targets": targets,
    }


def fit(known: Known, settings: ElmanSettings, prepared: State) -> State:
    layout, lessons = prepared["pca"], prepared["inputs"]
    trained = train_offline(lessons["samples"], lessons["targets"], network_count(layout), settings)
    state = {"pca": layout, "weights": trained["weights"], "context": trained["context"]}
    if settings.real_time == "replay":
        state["moments"] = trained["moments"]
    elif settings.real_time == "recurrent":
        state["recurrent"] = start_recurrent(state["weights"], settings.step_size)
    state["special_days"] = special_days.no_special_days()
    rows = np.arange(WEEK, known.whole_days)
    for row in rows[special_days.is_special(layout, known, rows)][-special_days.DAYS_REMEMBERED :].tolist():
        state = _remember_special_day(state, known, row, settings)
    return state


def offline_samples(layout: State, known: Known, settings: ElmanSettings) -> tuple[Samples, np.ndarray]:
    """The training days and their targets, which are NaN where nothing should be learned."""
    rows = training_rows(known, settings)
    samples = make_samples(layout, known, known.load, rows, settings, settings.special_days == "as_sunday")
    targets = samples.to_outputs(known.actual[rows])
    clean = _is_learnable(layout, known, rows, settings, has_stand_ins=False)[:, None] & np.isfinite(targets)
    # In a short history a network may have no clean day, and then any day is better than none.
    starved = ~np.isin(samples.network, samples.network[clean])
    return samples, np.where(clean | starved, targets, np.nan)


def update(state: State, known: Known, settings: ElmanSettings) -> State:
    return learn_newest_day(state, known, settings)[0]


def learn_newest_day(state: State, known: Known, settings: ElmanSettings) -> tuple[State, np.ndarray | None]:
    """The new state and, after recurrent learning, the load that it gave for each hour just before learning it.

    That is the thesis's forecast. It has seen the hour before, so it is no day-ahead one.
    """
    layout, row = state["pca"], known.whole_days - 1
    if special_days.is_special(layout, known, np.array(row)):
        state = _remember_special_day(state, known, row, settings)
    if settings.real_time == "none" or np.isnan(known.actual[row]).all():
        return state, None
    if settings.real_time == "replay":
        return _replay(state, known, settings), None
    samples, targets = _lessons(state, known, np.array([row]), settings)
    if np.isnan(targets).all():
        return state, None
    learner, outputs = learn_recurrently(
        {"weights": state["weights"], "context": state["context"], **state["recurrent"]},
        samples.inputs[0],
        targets[0],
        samples.network[0],
        max(settings.largest_step, settings.step_size),
        settings.output == "linear",
        settings.adaptive_steps,
    )
    learned = {"weights": learner.pop("weights"), "context": learner.pop("context"), "recurrent": learner}
    return state | learned, samples.to_load(outputs)[0]


def predict(state: State, known: Known, settings: ElmanSettings) -> np.ndarray:
    load = special_days.load_with_stand_ins(state, known, settings)
    forecasts = []
    for row in range(known.whole_days, len(load)):
        regular = expected = _regular_forecast(state, known, load, row, settings)
        special = special_days.is_special(state["pca"], known, np.array(row))
        if settings.special_days == "as_sunday" and known.calendar.holiday[row]:
            expected = _network_forecast(state, known, load, row, settings, as_sunday=True)
        elif special:
            expected = special_days.corrected(state, known, row, regular, settings)
        forecast = _join_known_hours(expected, known.actual[row])
        load[row] = regular if special and settings.after_special_days == "forecast" else forecast
        forecasts.append(forecast)
    return np.stack(forecasts)[known.target_rows - known.whole_days]


def _regular_forecast(state: State, known: Known, load: np.ndarray, row: int, settings: ElmanSettings) -> np.ndarray:
    layout, treatment = state["pca"], settings.after_special_days
    if treatment in _COPIES and special_days.follows_special(layout, known, np.array([row]), settings)[0]:
        return special_days.copy_like_day(layout, known, load, row, scaled=treatment == "scaled_copy")
    return _network_forecast(state, known, load, row, settings)


def _network_forecast(
    state: State, known: Known, load: np.ndarray, row: int, settings: ElmanSettings, as_sunday: bool = False
) -> np.ndarray:
    samples = make_samples(state["pca"], known, load, np.array([row]), settings, as_sunday)
    outputs = run_days(state["weights"], state["context"], samples.inputs, samples.network, settings.output == "linear")
    return samples.to_load(outputs)[0]


def _join_known_hours(forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """On a day that has begun, keep its readings and let the last one's error fade through the hours after it."""
    read = np.flatnonzero(np.isfinite(actual))
    if not len(read):
        return forecast
    last = read[-1]
    carried = (actual[last] - forecast[last]) * _PERSISTENCE ** np.abs(np.arange(HOURS) - last)
    return np.where(np.isfinite(actual), actual, forecast + carried)


def _remember_special_day(state: State, known: Known, row: int, settings: ElmanSettings) -> State:
    regular = _regular_forecast(state, known, special_days.load_with_stand_ins(state, known, settings), row, settings)
    return state | {"special_days": special_days.remember(state, known, row, regular)}


def _is_learnable(
    layout: State, known: Known, rows: np.ndarray, settings: ElmanSettings, has_stand_ins: bool
) -> np.ndarray:
    """Regular days whose newest input day was mostly read, and that the networks would be asked to forecast."""
    learnable = ~special_days.is_special(layout, known, rows)
    if settings.special_days == "as_sunday":
        learnable |= known.calendar.holiday[rows]
    if not has_stand_ins and settings.after_special_days != "learned":
        learnable &= ~special_days.follows_special(layout, known, rows, settings)
    newest_input = input_days(layout, known, rows, settings).max(axis=1)
    return learnable & (np.isfinite(known.actual[newest_input]).mean(axis=1) >= 0.5)


def _lessons(state: State, known: Known, rows: np.ndarray, settings: ElmanSettings) -> tuple[Samples, np.ndarray]:
    load = special_days.load_with_stand_ins(state, known, settings)
    samples = make_samples(state["pca"], known, load, rows, settings, settings.special_days == "as_sunday")
    learnable = _is_learnable(state["pca"], known, rows, settings, settings.after_special_days not in _COPIES)
    return samples, samples.to_outputs(np.where(learnable[:, None], known.actual[rows], np.nan))


def _replay(state: State, known: Known, settings: ElmanSettings) -> State:
    """A few small steps on the newest days, mixed with old ones so that other seasons are not forgotten."""
    random = np.random.default_rng([settings.seed, abs(known.issue)])
    span, steps = len(training_rows(known, settings)), settings.replay_steps
    ages = np.hstack(
        [
            np.tile(np.arange(_NEWEST_DAYS), (steps, 1)),
            random.integers(min(span, _RECENT_SPAN), size=(steps, _RECENT_DAYS)),
            random.integers(span, size=(steps, BATCH_DAYS - _NEWEST_DAYS - _RECENT_DAYS)),
        ]
    )
    samples, targets = _lessons(state, known, known.whole_days - 1 - ages.ravel(), settings)
    weights, moments, linear = state["weights"], state["moments"], settings.output == "linear"
    for batch in zip(*(np.split(values, steps) for values in (samples.inputs, targets, samples.network)), strict=True):
        weights, moments = adam_step(weights, moments, state["context"], *batch, settings.replay_rate, linear)
    return state | {"weights": weights, "moments": moments}
