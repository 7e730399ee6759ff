"""The perceptron's inputs: Ilunga's table 4.2, and the wider default set."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.features.load_scale import choose_bend, soft_log
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.mlp.network import Days
from stlf_pipeline.models.hourly.mlp.settings import MlpSettings
from stlf_pipeline.series.calendar import Special
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS

_PAST = 4 * WEEK_HOURS
_DEGREES = 8.0  # °C to a unit of input: fixed, so that a short history does not magnify the seasons to come
_MILD = 16.0  # °C
_WEIGHT_AFTER_A_GAP = 0.3  # of an hour whose load a day or a week earlier is a stand-in


def choose_lags(load: np.ndarray, depth: int, threshold: float) -> np.ndarray:
    """Flags for lags 1 to `depth`: up to the first whose correlation falls below the threshold, and always lag 1."""
    chosen = np.arange(depth) == 0
    for lag in range(2, depth + 1):
        pairs = np.stack([load[lag:], load[:-lag]])
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.size == 0 or np.ptp(pairs, axis=1).min() == 0 or np.corrcoef(pairs)[0, 1] < threshold:
            break
        chosen[lag - 1] = True
    return chosen


def learn_encoding(known: Known, hours: np.ndarray, settings: MlpSettings) -> State:
    load = known.load.ravel()[hours].astype(float)
    bend = choose_bend(load, settings.relative_load)
    values = soft_log(load, bend)
    return {
        "bend": bend,
        "mean": np.asarray(values.mean()),
        "spread": np.asarray(max(values.std(), 1e-4)),
        "mean_temperature": np.asarray(known.temperature.ravel()[hours].mean()),
        "lags": choose_lags(known.actual.ravel()[hours], settings.lag_depth, settings.lag_correlation),
    }


def encode(
    encoding: State, known: Known, load: np.ndarray, starts: np.ndarray, settings: MlpSettings
) -> tuple[Days, np.ndarray]:
    """The 24 hours from each start, and the level that their load is measured from.

    `load` is the hourly load, which beyond the known hours may hold forecasts. No input reads it from a start on.
    """
    window = starts[:, None] + np.arange(-_PAST, HOURS)
    # Before the history begins its first week repeats; after the last lead day, that day does.
    window = np.where(window < 0, window % WEEK_HOURS, np.where(window < load.size, window, window - HOURS))
    values = soft_log(load[window], encoding["bend"])
    level = values[:, _PAST - WEEK_HOURS : _PAST].mean(axis=1, keepdims=True)
    if not settings.relative_load:
        level = np.full_like(level, encoding["mean"])
    values = (values - level) / encoding["spread"]
    temperature = (known.temperature.ravel()[window] - encoding["mean_temperature"]) / _DEGREES
    used = np.append(True, encoding["lags"])
    columns = [_back(values, season + lag) * used[lag] for season in (HOURS, WEEK_HOURS) for lag in range(len(used))]
    columns.append(values[:, _PAST - HOURS : _PAST].mean(axis=1, keepdims=True))
    if settings.wide_inputs:
        columns += _wide_load(values) + _wide_weather(known, window, temperature) + _wide_calendar(known, window)
    else:
        lags = [(season, lag) for season in (0, HOURS, WEEK_HOURS) for lag in range(len(used)) if season + lag]
        columns += [_back(temperature, season + lag) * used[lag] for season, lag in lags]
        columns += _plain_calendar(known, window[:, _PAST:])
    given = np.ones((len(starts), HOURS, len(columns) + 1), np.float32)
    for index, column in enumerate(columns):
        given[..., index] = column
    recent = values[:, _PAST - settings.lag_depth : _PAST][:, ::-1]
    arrays = (
        recent,
        np.tile(encoding["lags"], (len(starts), 1)),
        np.nan_to_num(values[:, _PAST:]),
        _importance(known, window),
    )
    return Days(given, *(array.astype(np.float32) for array in arrays)), level


def _back(values: np.ndarray, hours: int) -> np.ndarray:
    return values[:, _PAST - hours : _PAST - hours + HOURS]


def _importance(known: Known, window: np.ndarray) -> np.ndarray:
    read = np.isfinite(known.actual.ravel()[window])
    return _back(read, 0) * np.where(_back(read, HOURS) & _back(read, WEEK_HOURS), 1, _WEIGHT_AFTER_A_GAP)


def _plain_calendar(known: Known, hours: np.ndarray) -> list[np.ndarray]:
    calendar, rows = known.calendar, hours // HOURS
    from_sunday = (calendar.weekday[rows] + 1) % 7
    return [hours % HOURS / 11.5 - 1, from_sunday / 3 - 1, (calendar.month[rows] - 6.5) / 5.5, calendar.holiday[rows]]


def _wide_load(values: np.ndarray) -> list[np.ndarray]:
    days = values[:, :_PAST].reshape(len(values), -1, HOURS)
    like_days = np.median(days[:, ::7] - days.reshape(len(values), -1, WEEK_HOURS).mean(axis=2, keepdims=True), axis=1)
    last_week = days[:, -7:].mean(axis=1)
    return [
        days[:, -2],
        last_week,
        like_days,
        np.diff(like_days, prepend=like_days[:, :1]),
        np.diff(last_week, prepend=last_week[:, :1]),
        days[:, -1, -1:],
        days[:, -2, -1:],
    ]


def _wide_weather(known: Known, window: np.ndarray, temperature: np.ndarray) -> list[np.ndarray]:
    def mean(values: np.ndarray, hours: int, back: int = 0) -> np.ndarray:
        sums = values[:, _PAST - back - hours :].cumsum(axis=1)
        return (sums[:, hours : hours + HOURS] - sums[:, :HOURS]) / hours

    # Load rises on both sides of a mild temperature. Given that shape, the few hidden units are free for the rest.
    from_mild = np.hypot((known.temperature.ravel()[window] - _MILD) / _DEGREES, 0.5) - 1
    columns = [mean(temperature, 1), mean(temperature, 8), mean(from_mild, 3, WEEK_HOURS)]
    for values in (temperature, from_mild):
        columns += [mean(values, hours, back) for hours in (3, HOURS) for back in (0, HOURS)]
        columns += [mean(values, 3, 1)[:, :1], mean(values, WEEK_HOURS, 1)[:, :1]]
    return [*columns, ~known.has_weather[window[:, _PAST:] // HOURS]]


def _wide_calendar(known: Known, window: np.ndarray) -> list[np.ndarray]:
    calendar, hours = known.calendar, window[:, _PAST:]
    rows = hours // HOURS
    day, year = 2 * np.pi * (hours % HOURS) / HOURS, 2 * np.pi * calendar.day_of_year[rows] / 365.25
    special, rest = calendar.special[rows], calendar.rest_day[rows]

    def lost_workday(back: int) -> np.ndarray:
        earlier = np.maximum(rows - back, 0)
        return calendar.holiday[earlier] & ~calendar.rest_day[earlier]

    return [
        *(wave(angle) for angle in (day, 2 * day, 3 * day, year) for wave in (np.sin, np.cos)),
        # The first and the last of the workdays and of the rest days, wherever the weekend falls.
        *(kind & (calendar.rest_day[rows + side] != rest) for kind in (rest, ~rest) for side in (-1, 1)),
        lost_workday(0),
        lost_workday(1),
        lost_workday(7),
        (special >= Special.FEAST_FIRST) & (special <= Special.FEAST_LAST),
        (special == Special.EVE) | (special >= Special.HALF_DAY),
    ]
