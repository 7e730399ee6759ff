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
) -> tuple[Days, np.ndarray, list[str]]:
    """The 24 hours from each start, the level that their load is measured from, and the names of the given inputs.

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
    lags = [(season, lag) for season in (0, HOURS, WEEK_HOURS) for lag in range(len(used)) if season + lag]
    columns = [
        (f"load_{season}h_{lag}h_before", _back(values, season + lag) * used[lag]) for season, lag in lags if season
    ]
    columns.append(("load_day_mean", values[:, _PAST - HOURS : _PAST].mean(axis=1, keepdims=True)))
    if settings.wide_inputs:
        wide = _wide_load(values) | _wide_weather(known, window, temperature) | _wide_calendar(known, window)
        columns += wide.items()
    else:
        columns += [
            (f"temperature_{season}h_{lag}h_before", _back(temperature, season + lag) * used[lag])
            for season, lag in lags
        ]
        columns += _plain_calendar(known, window[:, _PAST:]).items()
    given = np.ones((len(starts), HOURS, len(columns) + 1), np.float32)
    for index, (_, column) in enumerate(columns):
        given[..., index] = column
    recent = values[:, _PAST - settings.lag_depth : _PAST][:, ::-1]
    arrays = (
        recent,
        np.tile(encoding["lags"], (len(starts), 1)),
        np.nan_to_num(values[:, _PAST:]),
        _importance(known, window),
    )
    return (
        Days(given, *(array.astype(np.float32) for array in arrays)),
        level,
        [*(name for name, _ in columns), "constant"],
    )


def _back(values: np.ndarray, hours: int) -> np.ndarray:
    return values[:, _PAST - hours : _PAST - hours + HOURS]


def _importance(known: Known, window: np.ndarray) -> np.ndarray:
    read = np.isfinite(known.actual.ravel()[window])
    return _back(read, 0) * np.where(_back(read, HOURS) & _back(read, WEEK_HOURS), 1, _WEIGHT_AFTER_A_GAP)


def _plain_calendar(known: Known, hours: np.ndarray) -> dict[str, np.ndarray]:
    calendar, rows = known.calendar, hours // HOURS
    return {
        "hour_of_day": hours % HOURS / 11.5 - 1,
        "days_from_sunday": (calendar.weekday[rows] + 1) % 7 / 3 - 1,
        "month": (calendar.month[rows] - 6.5) / 5.5,
        "holiday": calendar.holiday[rows],
    }


def _wide_load(values: np.ndarray) -> dict[str, np.ndarray]:
    days = values[:, :_PAST].reshape(len(values), -1, HOURS)
    like_days = np.median(days[:, ::7] - days.reshape(len(values), -1, WEEK_HOURS).mean(axis=2, keepdims=True), axis=1)
    last_week = days[:, -7:].mean(axis=1)
    return {
        "load_two_days_before": days[:, -2],
        "load_last_week": last_week,
        "load_like_days": like_days,
        "load_like_days_step": np.diff(like_days, prepend=like_days[:, :1]),
        "load_last_week_step": np.diff(last_week, prepend=last_week[:, :1]),
        "load_last": days[:, -1, -1:],
        "load_last_less_day": days[:, -2, -1:],
    }


def _wide_weather(known: Known, window: np.ndarray, temperature: np.ndarray) -> dict[str, np.ndarray]:
    def mean(values: np.ndarray, hours: int, back: int = 0) -> np.ndarray:
        sums = values[:, _PAST - back - hours :].cumsum(axis=1)
        return (sums[:, hours : hours + HOURS] - sums[:, :HOURS]) / hours

    # Load rises on both sides of a mild temperature. Given that shape, the few hidden units are free for the rest.
    from_mild = np.hypot((known.temperature.ravel()[window] - _MILD) / _DEGREES, 0.5) - 1
    columns = {
        "temperature": mean(temperature, 1),
        "temperature_8h": mean(temperature, 8),
        "from_mild_3h_a_week_before": mean(from_mild, 3, WEEK_HOURS),
    }
    for name, values in (("temperature", temperature), ("from_mild", from_mild)):
        for hours in (3, HOURS):
            columns[f"{name}_{hours}h"] = mean(values, hours)
            columns[f"{name}_{hours}h_a_day_before"] = mean(values, hours, HOURS)
        columns |= {f"{name}_{hours}h_at_the_start": mean(values, hours, 1)[:, :1] for hours in (3, WEEK_HOURS)}
    return columns | {"no_weather": ~known.has_weather[window[:, _PAST:] // HOURS]}


def _wide_calendar(known: Known, window: np.ndarray) -> dict[str, np.ndarray]:
    calendar, hours = known.calendar, window[:, _PAST:]
    rows = hours // HOURS
    day, year = 2 * np.pi * (hours % HOURS) / HOURS, 2 * np.pi * calendar.day_of_year[rows] / 365.25
    special, rest = calendar.special[rows], calendar.rest_day[rows]
    angles = {"day": day, "half_day": 2 * day, "third_of_day": 3 * day, "year": year}

    def lost_workday(back: int) -> np.ndarray:
        earlier = np.maximum(rows - back, 0)
        return calendar.holiday[earlier] & ~calendar.rest_day[earlier]

    return {
        **{f"{name}_{wave.__name__}": wave(angle) for name, angle in angles.items() for wave in (np.sin, np.cos)},
        # Wherever the weekend falls.
        **{
            f"{end}_{name}": kind & (calendar.rest_day[rows + side] != rest)
            for name, kind in (("rest_day", rest), ("workday", ~rest))
            for end, side in (("first", -1), ("last", 1))
        },
        "lost_workday": lost_workday(0),
        "lost_workday_a_day_before": lost_workday(1),
        "lost_workday_a_week_before": lost_workday(7),
        "feast": (special >= Special.FEAST_FIRST) & (special <= Special.FEAST_LAST),
        "partly_off": (special == Special.EVE) | (special >= Special.HALF_DAY),
    }
