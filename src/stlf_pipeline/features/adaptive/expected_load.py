"""The load that weather and calendar alone would lead one to expect: the first stage of both adaptive models.

They forecast from how the recent load departed from it. A hot Sunday or a holiday among the lags then misleads
them no longer, and a holiday's own profile comes from the years before.
"""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.columns import daily, grouped_columns
from stlf_pipeline.features.adaptive.day_flags import day_flags
from stlf_pipeline.features.adaptive.other_weather import fit_patterns, weather_patterns
from stlf_pipeline.features.known import Known
from stlf_pipeline.features.lags import WEATHER_DAYS
from stlf_pipeline.features.load_scale import choose_bend, fit_scale, scaled
from stlf_pipeline.features.temperature import hinges, temperatures
from stlf_pipeline.learning.recursive_ridge import apply_ridge, fit_ridge, update_ridge
from stlf_pipeline.learning.state import State
from stlf_pipeline.series.clock import HOURS

KEPT_DAYS = 2048  # the state's past values lie in rings, at their day number modulo this
_NAMED_HOLIDAYS = 24
_FORGETTING = 0.9995
_NOISE = 0.12
_STAND_IN_WEIGHT = 0.3
_SCALE = ("bend", "centre", "spread")  # in the order in which the state holds them
_LEAST_SPREAD = 0.01
_MILD = 17.0  # °C: the weather part is what the day's weather adds to this


class Weather(NamedTuple):
    history: np.ndarray  # [days, 8, 24]: the day's temperature, then that of the days before
    patterns: np.ndarray  # [patterns, days, 24] of the other columns
    blind: np.ndarray  # [days] there is not even a stand-in that follows the season
    weight: np.ndarray  # [days] less where the temperature is a stand-in


def scale_of(state: State) -> State:
    return dict(zip(_SCALE, state["scale"], strict=True))


def _learn_scale(actual: np.ndarray) -> np.ndarray:
    readings = actual[np.isfinite(actual)].astype(float)
    scale = fit_scale(readings, choose_bend(readings, gross=0.5, net=4), _LEAST_SPREAD)
    return np.array([scale[name] for name in _SCALE], np.float32)


def weather_at_lead(state: State, known: Known, lead: int, rows: np.ndarray) -> Weather:
    examples = known.examples(lead, rows)
    return _weather(state, examples["temperature"], examples["other_weather"][:, 0], examples["has_weather"])


def _newest_weather(state: State, known: Known, rows: np.ndarray) -> Weather:
    history = known.temperature[np.maximum(rows[:, None] - np.arange(WEATHER_DAYS), 0)]
    other = _other_weather(known, rows) if state["weather_mix"].size else history[..., :0]
    return _weather(state, history, other, known.has_weather[rows])


def _other_weather(known: Known, rows: np.ndarray) -> np.ndarray:
    leads = np.maximum(rows - known.tomorrow + 1, known.schedule.leads[0])
    order = np.argsort(leads, kind="stable")
    by_lead = [known.examples(lead, rows[leads == lead])["other_weather"][:, 0] for lead in np.unique(leads)]
    return np.concatenate(by_lead)[np.argsort(order)]


def _weather(state: State, history: np.ndarray, other: np.ndarray, present: np.ndarray) -> Weather:
    blind = ~present & (history == history[:, :1, :1]).all(axis=(1, 2))
    patterns = weather_patterns(state["weather_mix"], history[:, 0], other) * present[:, None]
    return Weather(history, patterns, blind, np.where(present | blind, 1, _STAND_IN_WEIGHT))


def fit_expected(known: Known) -> State:
    rows = np.arange(max(0, known.whole_days - KEPT_DAYS), known.whole_days)
    if not np.isfinite(known.actual[rows]).any():
        raise ValueError("there is no reading to learn from")
    observed = known.has_weather[rows]
    state: State = {
        "scale": _learn_scale(known.actual[rows]),
        "weather_mix": fit_patterns(known.temperature[rows][observed], _other_weather(known, rows)[observed]),
        "holidays": _name_holidays(np.zeros(_NAMED_HOLIDAYS, np.int64), known.calendar.holiday_id[rows][::-1]),
        "first_day": np.array(known.first_day + rows[0]),
        "fit_day": np.array(known.issue),
        "last_day": np.array(known.first_day + rows[-1]),
        "settled": np.zeros((KEPT_DAYS, HOURS), np.float32),
        "issued": np.zeros((len(known.schedule.leads), KEPT_DAYS, HOURS), np.float32),
    }
    weather = _newest_weather(state, known, rows)
    columns, penalty, _ = _columns(state, known, rows, weather)
    target = scaled(scale_of(state), known.actual[rows])
    # Each day's value is fitted without that day, or the second stage would trust it too much.
    state["ridge"], left_out = fit_ridge(columns, target, weather.weight[:, None], penalty, _FORGETTING, _NOISE)
    slots = (known.first_day + rows) % KEPT_DAYS
    state["settled"][slots] = state["issued"][:, slots] = left_out
    unsettled = np.arange(known.whole_days, known.target_rows[-1] + 1)
    for layer, lead in enumerate(known.schedule.leads):
        forecast = weather_at_lead(state, known, lead, rows)
        if not np.array_equal(forecast.history, weather.history):
            state["issued"][layer, slots] += apply_ridge(
                state["ridge"], _columns(state, known, rows, forecast)[0] - columns
            )
    values = apply_ridge(state["ridge"], _columns(state, known, unsettled, _newest_weather(state, known, unsettled))[0])
    state["issued"][:, (known.first_day + unsettled) % KEPT_DAYS] = values
    state["settled"][(known.first_day + known.whole_days) % KEPT_DAYS] = values[0]
    return state


def update_expected(state: State, known: Known) -> State:
    """Note what was expected of the newly known day, learn from it, and note what is expected of the days ahead."""
    # More than one day is new if a failure cost the model an issue.
    first = int(np.clip(state["last_day"] - known.first_day + 1, 0, known.whole_days))
    rows = np.arange(first, known.target_rows[-1] + 1)
    new = known.whole_days - first
    state = {**state, "settled": state["settled"].copy(), "issued": state["issued"].copy()}
    state["holidays"] = _name_holidays(state["holidays"], known.calendar.holiday_id[rows[:new]])
    weather = _newest_weather(state, known, rows)
    columns = _columns(state, known, rows, weather)[0]
    slots = (known.first_day + rows) % KEPT_DAYS
    state["settled"][slots[:new]] = apply_ridge(state["ridge"], columns[:, :new])
    for day, row in enumerate(rows[:new]):
        target = scaled(scale_of(state), known.actual[row])
        state["ridge"] = update_ridge(
            state["ridge"],
            columns[:, day],
            target,
            weather.weight[day],
            _FORGETTING,
            known.first_day + row,
            compiled=False,
        )
    values = apply_ridge(state["ridge"], columns)
    state["settled"][slots[new]] = values[new]
    for layer, row in enumerate(known.target_rows - first):
        missed = slice(max(0, row - new + 1), row + 1)
        state["issued"][layer, slots[missed]] = values[missed]
    state["last_day"] = np.array(known.first_day + known.whole_days - 1)
    return state


def expected_in_steps(state: State, known: Known) -> np.ndarray:
    """[3, leads, 24] on the load's scale: the season's average day in mild weather, this day in it, and this day."""
    rows, leads = np.tile(known.target_rows, 2), len(known.schedule.leads)
    weather = _newest_weather(state, known, rows)
    weather.history[:leads][~weather.blind[:leads]], weather.patterns[:, :leads] = _MILD, 0
    columns, _, calendar = _columns(state, known, rows, weather)
    average_day = columns[:, :leads].copy()
    average_day[-len(calendar) :] = calendar[:, None, None]
    return apply_ridge(state["ridge"], np.concatenate([average_day, columns], axis=1)).reshape(3, leads, HOURS)


def _name_holidays(named: np.ndarray, holiday_ids: np.ndarray) -> np.ndarray:
    """Give each holiday that is new a free column, while there are any."""
    if not holiday_ids.any():
        return named
    distinct = [number for number in dict.fromkeys([*named.tolist(), *holiday_ids.tolist()]) if number]
    return np.array((distinct + [0] * len(named))[: len(named)])


def _columns(state: State, known: Known, rows: np.ndarray, weather: Weather) -> tuple[np.ndarray, ...]:
    """The columns, their penalties, and an average day's values of the last ones, which are the calendar's."""
    flags, seen = day_flags(known.calendar, rows), temperatures(weather.history)
    off, season = flags.off[:, None], flags.season[..., None]
    highest, lowest, mean = (measure(seen.now, axis=1, keepdims=True) for measure in (np.max, np.min, np.mean))
    swing = (highest - lowest) / 10  # wide under a clear sky
    smoothed = hinges(np.stack([seen.hour, seen.morning, seen.day]), (15, 8, 0), (15, 20, 25, 30))
    demand = hinges(np.stack([seen.morning, seen.spell, seen.ahead]), (14,), (19,))
    whole_day = hinges(np.stack([highest - 2, lowest + 4, mean]), (13,), (19,))
    felt, cooling = demand[:, 0], demand[1, 0]
    years = (known.first_day + rows - state["fit_day"]) / 365
    holiday_id = known.calendar.holiday_id[rows]
    beside = flags.holiday[[1, 4]] * (1 - flags.holiday[0])
    patterns = weather.patterns
    by_weather = [
        (0.01, [np.ones_like(off)]),
        (3.0, [daily(years, flags.season)]),
        (0.3, [daily(weather.blind, weather.blind * flags.season[:4])]),
        (0.3, [smoothed.reshape(-1, len(rows), HOURS), demand.reshape(-1, len(rows), HOURS)]),
        (0.5, [whole_day.reshape(-1, len(rows), 1), swing, swing * season[:2], (seen.now - seen.hour) / 3]),
        (1.0, [felt * season[0], felt * season[1], felt * swing, felt * off, swing**2, cooling**2]),
        (1.0, [cooling * smoothed[4, 2], (seen.now - seen.morning) / 3 * season[0]]),
        (10.0, [patterns, patterns.mean(axis=2, keepdims=True), patterns * felt[0], patterns * felt[1]]),
    ]
    by_calendar = [
        (0.3, [daily(flags.weekday, flags.off)]),
        (2.0, [off * season[:4]]),
        (0.7, [daily(flags.holiday[0], flags.lost_workday[0], flags.saturday_holiday)]),
        (0.7, [daily(beside * flags.off, beside * (1 - flags.off))]),
        (2.0, [daily(flags.kind, flags.year_end, flags.year_end * (1 - flags.off))]),
        (0.7, [daily((holiday_id == state["holidays"][:, None]) & (holiday_id > 0))]),
    ]
    columns, penalty = grouped_columns(by_weather + by_calendar, len(rows))
    average_day = np.zeros(sum(len(blocks[0]) for _, blocks in by_calendar), np.float32)
    average_day[:8] = [*[1 / 7] * 7, known.calendar.rest_day[:7].mean()]
    return columns, penalty, average_day
