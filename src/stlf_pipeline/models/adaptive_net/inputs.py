"""What the networks are shown of each hour and of each day."""

import numpy as np

from stlf_pipeline.features.columns import daily, grouped_columns
from stlf_pipeline.models.adaptive_net.network import Batch
from stlf_pipeline.models.recent_load import Situation

_PLAIN, _FIRST_STAGE = 0, 1
_SURPRISE_GAIN = 3.0


def network_inputs(seen: Situation) -> tuple[Batch, dict[str, np.ndarray]]:
    """The batch, and for its hourly and daily inputs whether each comes from the first stage."""
    load, surprise, flags, days = seen.load, seen.surprise, seen.flags, len(seen.level)
    today, before, patterns = seen.temperature, seen.newest_temperature, seen.weather.patterns
    temperatures = np.stack([today.now, today.hour, today.morning, today.day, today.usual, before.hour, before.morning])
    changes = [(today.now - today.hour) / 2, (today.ahead - today.now) / 3, (today.hour - before.hour) / 4]
    hourly, hourly_source = grouped_columns(
        [
            (_PLAIN, [load.newest, load.second, load.same_weekday, load.same_kind, load.week, load.same_weekdays]),
            (_PLAIN, [_centred(temperatures), *changes, 0.3 * patterns]),
            (_FIRST_STAGE, [seen.expected, seen.expected - load.newest + surprise.newest]),
            (_FIRST_STAGE, [_SURPRISE_GAIN * np.stack(surprise[:-1])]),
        ],
        days,
    )
    last = load.last_hours
    loads = daily(seen.level.T, last[:3], 2 * (last[0] - last[4:]), 3 * (last[0] - last[1]), _blocks(load.newest, 3))
    last_temperature = before.hour[:, seen.last_hour]
    weather = _centred(daily(_blocks(today.now, 3), _blocks(before.now, 6), last_temperature, today.spell[:, 0]))
    blind = seen.weather.blind
    sky = daily(np.ptp(today.now, axis=1) / 5 - 1.5 * ~blind, blind, 0.3 * patterns.mean(axis=2))
    calendar = daily(
        flags.weekday, flags.off, flags.off_before, flags.season[:4], flags.holiday, flags.lost_workday[0], flags.kind
    )
    surprises = daily(surprise.last_hours[:3], _blocks(surprise.newest, 6), surprise.week.mean(axis=1))
    by_day = [np.ones((1, days, 1)), loads, weather, sky, calendar, _SURPRISE_GAIN * surprises]
    day_inputs = np.concatenate(by_day, dtype=np.float32)[..., 0]
    weight = (seen.weight * np.isfinite(seen.target)).astype(np.float32)
    from_first_stage = {
        "hourly": hourly_source == _FIRST_STAGE,
        "daily": np.arange(len(day_inputs)) >= len(day_inputs) - len(surprises),
    }
    return Batch(hourly, day_inputs, np.nan_to_num(seen.target), weight), from_first_stage


def _centred(temperature: np.ndarray) -> np.ndarray:
    return (temperature - 15) / 8


def _blocks(values: np.ndarray, hours: int) -> np.ndarray:
    return values.reshape(len(values), -1, hours).sum(axis=2).T / hours
