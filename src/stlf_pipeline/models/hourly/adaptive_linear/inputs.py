"""The regressions' inputs. To add one, add a group: a stored model does without it until the next `retrain`.

A `Situation` says what each group can see. Temperatures and the knots of `hinges` are in °C. To divide by 10 gives
tens of degrees, as `hinges` does, which is about unit size.
"""

import numpy as np

from stlf_pipeline.features.adaptive.groups import (
    Inputs,
    at_hour,
    block_means,
    day_max,
    day_mean,
    day_range,
    merged,
    shifted,
)
from stlf_pipeline.features.adaptive.situation import Situation
from stlf_pipeline.features.temperature import hinges

INPUTS = Inputs[Situation]()
_FAR = 1  # from the usual load, which is 0, in units of its spread


@INPUTS.group("load", penalty=0.01)
def constant(seen: Situation) -> list[np.ndarray]:
    """Each hour's usual departure from the first guess."""
    return [np.ones_like(seen.level)]


@INPUTS.group("load", penalty=0.1)
def recent_load(seen: Situation) -> list[np.ndarray]:
    """What is expected of this hour, what it drew on earlier days, and how the newest day went as a whole."""
    load = seen.load
    return [seen.expected, *load.by_hour, *load.last_hours, day_mean(load.newest), day_max(load.newest)]


@INPUTS.group("expected", penalty=0.1)
def recent_surprise(seen: Situation) -> list[np.ndarray]:
    """Load that lay above what was expected tends to stay there."""
    surprise = seen.surprise
    last_hours = [surprise.last, surprise.last_less_1h, surprise.last_less_2h, surprise.last_less_4h]
    return [*surprise.by_hour, *last_hours, day_mean(surprise.week)]


@INPUTS.group("expected", penalty=1.0)
def extremes(seen: Situation) -> list[np.ndarray]:
    """The level, the course of the newest surprise, and bends where responses flatten.

    Each bend is zero until the load is expected to be very high, very low or above last week's, or was very high.
    """
    expected, newest = seen.expected + seen.level, seen.load.newest + seen.level
    very_high, very_low, was_very_high = expected - _FAR, -expected - _FAR, newest - _FAR
    above_last_week = seen.expected - seen.load.week
    beyond = np.stack([very_high, very_low, above_last_week, was_very_high])
    return [seen.level, block_means(seen.surprise.newest, hours=3), np.maximum(beyond, 0)]


@INPUTS.group("expected", penalty=0.3)
def other_hours(seen: Situation) -> list[np.ndarray]:
    """What the first stage expects of nearby hours and of the whole day, and had expected around the newest load.

    Its regressions for the other hours err in other ways, so together they tell more of this hour than its own does.
    """
    expected, expected_of_newest = seen.expected, seen.load.newest - seen.surprise.newest
    nearby = [shifted(expected, -1, 1, -3, 3, -6), shifted(expected_of_newest, -1, 1)]
    return [*nearby, at_hour(expected, 0), day_max(expected), block_means(expected, hours=6)]


@INPUTS.group("calendar", penalty=0.3)
def day_of_the_week(seen: Situation) -> list[np.ndarray]:
    """The lags mean something else on a Monday, or whenever the newest load is that of a day off."""
    return [seen.flags.weekday, seen.newest_off]


@INPUTS.group("weather", penalty=0.2)
def temperature_then_and_now(seen: Situation) -> list[np.ndarray]:
    """The day's weather beside that of the newest load, to correct what the first stage made of the change."""
    today, before = seen.temperature, seen.newest_temperature
    at_last_reading = np.broadcast_to(at_hour(before.hour, seen.last_hour), before.hour.shape)
    views = np.stack([today.hour, today.morning, today.day, today.usual, before.hour, before.day, at_last_reading])
    return [
        merged(hinges(views, heating=(12,), cooling=(18, 24))),
        hinges(today.hour, heating=(4,), cooling=(14,)),
        day_range(today.now) / 10,
        day_range(before.now) / 10,
    ]


@INPUTS.group("calendar", penalty=5.0)
def season(seen: Situation) -> list[np.ndarray]:
    """Load drifts from its lags as the days lengthen and shorten."""
    return [seen.flags.season.broad]


@INPUTS.group("calendar", penalty=1.0)
def holidays(seen: Situation) -> list[np.ndarray]:
    """A holiday on the day, next to it or among its lags, and the class of special day, such as an eve."""
    holiday, lost = seen.flags.holiday, seen.flags.lost_workday
    near = [holiday.today, holiday.day_before, holiday.two_days_before, holiday.day_after]
    return [*near, lost.today, lost.day_before, lost.week_before, seen.flags.kind]


@INPUTS.group("expected", penalty=3.0)
def how_long_a_surprise_lasts(seen: Situation) -> list[np.ndarray]:
    """It carries over less to another kind of day or from a holiday, and otherwise in winter and in heat."""
    (cooling,) = hinges(seen.temperature.morning, heating=(), cooling=(18,))
    other_kind_of_day = np.abs(seen.flags.off.today - seen.newest_off)
    contexts = [other_kind_of_day, seen.flags.season.january, seen.newest_holiday, cooling]
    return [latest * context for context in contexts for latest in (seen.surprise.newest, seen.surprise.last)]


@INPUTS.group("expected", penalty=3.0)
def trust_on_days_off(seen: Situation) -> list[np.ndarray]:
    """Workdays' surprises say less of a day off, and last week's says little if that day was a holiday."""
    surprise, holiday = seen.surprise, seen.flags.holiday
    return [
        surprise.newest * holiday.today,
        seen.expected * holiday.today,
        surprise.week * seen.flags.off.today,
        surprise.same_weekday * holiday.week_before,
    ]


@INPUTS.group("drivers", penalty=3.0)
def drivers(seen: Situation) -> list[np.ndarray]:
    """The drivers beside those of the lags, and each times how high the load then is.

    The scale is near a logarithm, so a driver's megawatts count for less where the load is high.
    """
    now, newest = seen.drivers.now, seen.drivers.newest
    high, was_high = seen.expected + seen.level, seen.load.newest + seen.level
    return [*seen.drivers, now * high, newest * was_high, seen.drivers.week * (seen.load.week + seen.level)]
