"""What the networks are shown of each hour and of each day.

Where two inputs are nearly equal, their difference is given, and enlarged: weight decay would otherwise blur it.
"""

import numpy as np

from stlf_pipeline.features.adaptive.columns import block_means, daily, grouped_columns
from stlf_pipeline.features.adaptive.recent_load import Situation
from stlf_pipeline.features.temperature import hinges
from stlf_pipeline.models.hourly.adaptive_net.network import Batch

_PLAIN, _FIRST_STAGE = 0, 1


def network_inputs(seen: Situation) -> tuple[Batch, tuple[np.ndarray, np.ndarray]]:
    """The batch, and for each of its hourly and daily inputs whether it comes from the first stage."""
    (hourly, hourly_source), (by_day, daily_source) = _hourly(seen), _daily(seen)
    weight = (seen.weight * np.isfinite(seen.target)).astype(np.float32)
    batch = Batch(*(np.ascontiguousarray(values.T) for values in (hourly, by_day, np.nan_to_num(seen.target), weight)))
    return batch, (hourly_source, daily_source)


def _hourly(seen: Situation) -> tuple[np.ndarray, np.ndarray]:
    load, surprise, today, before = seen.load, seen.surprise, seen.temperature, seen.newest_temperature
    lags = np.stack([load.newest, load.second, load.same_weekday, load.same_kind, load.same_weekdays])
    within_day = [(today.now - today.hour) / 2, (today.ahead - today.now) / 3, (today.hour - today.morning) / 3]
    since = [(today.hour - before.hour) / 4, (today.morning - before.morning) / 4, (today.hour - today.usual) / 5]
    groups = [
        (_PLAIN, [load.week, 2 * (lags - load.week)]),
        (_PLAIN, [_centred(np.stack([today.hour, today.morning, today.day, before.morning])), *within_day, *since]),
        (_PLAIN, [1.5 * hinges(today.morning, (12,), (21,)), 0.2 * seen.weather.patterns]),
        (_FIRST_STAGE, [2 * (seen.expected - load.week), 1.5 * (seen.expected - load.newest + surprise.newest)]),
        (_FIRST_STAGE, [3 * np.stack(surprise[:-1])]),
    ]
    columns, source = grouped_columns(groups, len(seen.level))
    return columns, source == _FIRST_STAGE


def _daily(seen: Situation) -> tuple[np.ndarray, np.ndarray]:
    load, surprise, flags, hour = seen.load, seen.surprise, seen.flags, seen.last_hour
    today, before, blind = seen.temperature, seen.newest_temperature, seen.weather.blind
    last, unusual, mean = load.last_hours, load.newest - load.week, today.now.mean(axis=1)
    plain = daily(
        *(np.ones_like(mean), seen.level.T, last[0], 2 * (last[0] - last[4:]), 2 * block_means(unusual, 3)),
        3 * unusual[:, hour],
        8 * (unusual[:, hour] - unusual[:, hour - 1]),
        5 * (unusual[:, hour] - unusual[:, hour - 3]),
        _centred(np.stack([mean, today.spell[:, 0], before.hour[:, hour]])),
        (block_means(today.now, 3) - mean) / 4,
        block_means(before.now - today.now, 6) / 5,
        (before.hour[:, hour] - today.usual[:, hour]) / 4,
        *(np.ptp(today.now, axis=1) / 5 - 1.5 * ~blind, blind, 0.2 * seen.weather.patterns.mean(axis=2)),
        *(
            flags.weekday,
            flags.off,
            flags.off_before,
            flags.season[:4],
            flags.holiday,
            flags.lost_workday[0],
            flags.kind,
        ),
    )
    first_stage = daily(
        *(3 * surprise.last_hours[:3], 3 * block_means(surprise.newest, 6), 3 * surprise.week.mean(axis=1)),
        1.5 * block_means(seen.expected - load.week, 6),
    )
    inputs = np.concatenate([plain, first_stage], dtype=np.float32)[..., 0]
    return inputs, np.arange(len(inputs)) >= len(plain)


def _centred(temperature: np.ndarray) -> np.ndarray:
    return (temperature - 15) / 8
