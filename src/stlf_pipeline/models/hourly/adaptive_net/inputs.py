"""What the networks are shown of each hour and of each day. The factors bring each input to about unit size.

Where two inputs are nearly equal, their difference is given, and enlarged: weight decay would otherwise blur it.
A `Situation` says what each group can see; temperatures and the knots of `hinges` are in °C. Every other network does
without the groups that come from "expected".
"""

import numpy as np

from stlf_pipeline.features.adaptive.groups import (
    Columns,
    GroupNames,
    Inputs,
    at_hour,
    block_means,
    day_mean,
    day_range,
)
from stlf_pipeline.features.adaptive.situation import Arrays, Situation
from stlf_pipeline.features.temperature import hinges

HOURLY, DAILY = Inputs[Situation](), Inputs[Situation](hours=1)


def _centred(*temperatures: np.ndarray) -> np.ndarray:
    """Around a mild 15 °C, in units of 8 °C: about the spread of a year."""
    return (np.stack(temperatures) - 15) / 8


@HOURLY.group("load")
def recent_load(seen: Situation) -> list[np.ndarray]:
    """This hour's mean over the last week, and how single earlier days lay beside it."""
    load = seen.load
    earlier_days = np.stack([load.newest, load.second, load.same_weekday, load.same_kind, load.same_weekdays])
    return [load.week, 2 * (earlier_days - load.week)]


@HOURLY.group("weather")
def weather(seen: Situation) -> list[np.ndarray]:
    """Temperature, its course in the day and its change since the lags; the need to heat or cool; the other weather."""
    today, before = seen.temperature, seen.newest_temperature
    within_day = [(today.now - today.hour) / 2, (today.ahead - today.now) / 3, (today.hour - today.morning) / 3]
    since = [(today.hour - before.hour) / 4, (today.morning - before.morning) / 4, (today.hour - today.usual) / 5]
    need = 1.5 * hinges(today.morning, heating=(12,), cooling=(21,))
    return [
        _centred(today.hour, today.morning, today.day, before.morning),
        *within_day,
        *since,
        need,
        0.2 * seen.patterns,
    ]


@HOURLY.group("expected")
def expected_and_surprise(seen: Situation) -> list[np.ndarray]:
    """The change that the first stage expects since the last week and the newest day, and how it erred on those."""
    expected_of_newest = seen.load.newest - seen.surprise.newest
    changes = [2 * (seen.expected - seen.load.week), 1.5 * (seen.expected - expected_of_newest)]
    return [*changes, 3 * np.stack(seen.surprise.by_hour)]


@HOURLY.group("drivers")
def drivers(seen: Situation) -> list[np.ndarray]:
    """The user's own inputs, and how they stood for the lags."""
    return [0.5 * block for block in seen.drivers]


@DAILY.group("load")
def newest_day(seen: Situation) -> list[np.ndarray]:
    """A constant, the level, and the last known hour, alone and beside that of a day and a week before.

    Then how the newest day lay beside the week's mean day: in blocks of three hours, at the last known hour, and how
    that had moved over one and three hours.
    """
    load, hour = seen.load, seen.last_hour
    unusual = load.newest - load.week
    last, hour_earlier, three_hours_earlier = (at_hour(unusual, hour - back) for back in (0, 1, 3))
    return [
        *(np.ones_like(seen.level), seen.level, load.last),
        *(2 * (load.last - load.last_less_day), 2 * (load.last - load.last_less_week)),
        2 * block_means(unusual, hours=3),
        *(3 * last, 8 * (last - hour_earlier), 5 * (last - three_hours_earlier)),
    ]


@DAILY.group("weather")
def daily_weather(seen: Situation) -> list[np.ndarray]:
    """The day's mean and course, its change since the newest load, and its swing, which hints at sunshine.

    The swing is taken less a usual one of 7.5 °C, unless the day has no weather and so no swing.
    """
    today, before = seen.temperature, seen.newest_temperature
    mean, at_last_reading = day_mean(today.now), at_hour(before.hour, seen.last_hour)
    return [
        _centred(mean, at_hour(today.spell, 0), at_last_reading),
        (block_means(today.now, hours=3) - mean) / 4,
        block_means(before.now - today.now, hours=6) / 5,
        (at_last_reading - at_hour(today.usual, seen.last_hour)) / 4,
        day_range(today.now) / 5 - 1.5 * (1 - seen.blind),
        seen.blind,
        0.2 * day_mean(seen.patterns),
    ]


@DAILY.group("calendar")
def calendar(seen: Situation) -> list[np.ndarray]:
    """The kind of day, the season, and the holidays on it, next to it and among its lags."""
    flags = seen.flags
    kind_of_day = [flags.weekday, flags.off.today, flags.off.day_before]
    return [*kind_of_day, flags.season.broad, *flags.holiday, flags.lost_workday.today, flags.kind]


@DAILY.group("expected")
def daily_surprise(seen: Situation) -> list[np.ndarray]:
    """How the first stage erred in the last hours, the newest day and the week, and the course that it expects."""
    surprise = seen.surprise
    errors = [surprise.last, surprise.last_less_1h, surprise.last_less_2h, block_means(surprise.newest, hours=6)]
    expected_change = block_means(seen.expected - seen.load.week, hours=6)
    return [*(3 * error for error in errors), 3 * day_mean(surprise.week), 1.5 * expected_change]


def columns_of(seen: Situation, learned: GroupNames | None = None) -> tuple[Columns, Columns]:
    return HOURLY.lay_out(seen, len(seen.level), learned), DAILY.lay_out(seen, len(seen.level), learned)


def lay_out(seen: Situation, learned: GroupNames) -> Arrays:
    """[days, 24, inputs] and [days, inputs]"""
    hourly, daily = columns_of(seen, learned)
    return hourly.values.transpose(1, 2, 0), daily.values[..., 0].T
