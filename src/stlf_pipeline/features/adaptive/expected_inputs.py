"""The inputs of the expected load: weather and calendar alone, with no load. Temperatures are in °C."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.day_flags import DayFlags
from stlf_pipeline.features.adaptive.groups import Inputs, day_max, day_mean, day_range, merged, shifted
from stlf_pipeline.features.temperature import Temperatures, hinges

_DAWN = 0.05  # of the brightest hour: below this, the clear-sky course says nothing of the clouds


class Day(NamedTuple):
    """Some days, as columns and blocks of columns."""

    flags: DayFlags
    named_holiday: np.ndarray  # a flag for each holiday that has a column of its own
    years: np.ndarray  # since the fit
    temperature: Temperatures
    felt: np.ndarray  # two columns: the need for heating and for cooling, after the last few hours
    patterns: np.ndarray  # of the other weather columns
    blind: np.ndarray  # there is no weather, nor a stand-in that follows the season
    sun: np.ndarray  # radiation and its clear-sky course, or no columns
    drivers: np.ndarray  # the user's own inputs, in standard deviations

    @property
    def swing(self) -> np.ndarray:
        """The day's range in tens of degrees, which is wide under a clear sky."""
        return day_range(self.temperature.now) / 10


def heating_and_cooling(temperature: np.ndarray) -> np.ndarray:
    return hinges(temperature, heating=(14,), cooling=(19,))


INPUTS = Inputs[Day]()


@INPUTS.group("load", penalty=0.01)
def constant(day: Day) -> list[np.ndarray]:
    """Each hour's usual load."""
    return [np.ones_like(day.years)]


@INPUTS.group("load", penalty=3.0)
def growth_and_season(day: Day) -> list[np.ndarray]:
    """Slow change, and what the time of year does apart from its weather, such as daylight."""
    return [day.years, day.flags.season.broad, day.flags.season.thirds]


@INPUTS.group("weather", penalty=0.3)
def season_without_weather(day: Day) -> list[np.ndarray]:
    """On a day with no weather, the season has to speak for it."""
    return [day.blind, day.blind * day.flags.season.broad]


@INPUTS.group("weather", penalty=0.3)
def temperature_response(day: Day) -> list[np.ndarray]:
    """Load bends upwards at several temperatures, and buildings answer over hours to days."""
    seen = day.temperature
    quick = hinges(np.stack([seen.hour, seen.morning, seen.day]), heating=(15, 8, 0), cooling=(15, 20, 25, 30))
    return [merged(quick), merged(heating_and_cooling(np.stack([seen.morning, seen.spell, seen.ahead])))]


@INPUTS.group("weather", penalty=0.5)
def whole_day(day: Day) -> list[np.ndarray]:
    """People set heating and cooling by the day's highest, lowest and mean. Swing and warming hint at sunshine."""
    now, swing, season = day.temperature.now, day.swing, day.flags.season
    # The highest less 2 °C and the lowest plus 4 lie nearer the mean, so that all three can share their bends.
    levels = np.stack([day_max(now) - 2, 4 - day_max(-now), day_mean(now)])
    warming = (now - day.temperature.hour) / 3
    bends = merged(hinges(levels, heating=(13,), cooling=(19,)))
    return [bends, swing, swing * season.january, swing * season.april, warming]


@INPUTS.group("weather", penalty=1.0)
def response_in_context(day: Day) -> list[np.ndarray]:
    """A degree counts for more or less with the season, the sun, a day off, and heat that has built up.

    The last column is the warming of the last hours, whose effect is another in winter than in summer.
    """
    seen, season, swing, felt = day.temperature, day.flags.season, day.swing, day.felt
    _, cooling = felt
    (heat_of_the_day,) = hinges(seen.day, heating=(), cooling=(20,))
    return [
        *(felt * context for context in (season.january, season.april, swing, day.flags.off.today)),
        swing**2,
        cooling**2,
        cooling * heat_of_the_day,
        (seen.now - seen.morning) / 3 * season.january,
    ]


@INPUTS.group("weather", penalty=10.0)
def other_weather(day: Day) -> list[np.ndarray]:
    """Wind, humidity, sun and single stations matter most when there is heating or cooling to do."""
    heating, cooling = day.felt
    return [day.patterns, day_mean(day.patterns), day.patterns * heating, day.patterns * cooling]


@INPUTS.group("weather", penalty=0.1)
def solar_power(day: Day) -> list[np.ndarray]:
    """Rooftop solar follows the radiation, with a gain that grows with the panels and turns with the sun's path.

    The last bend is the radiation times its share of the clear-sky course, which tells a low sun from clouds.
    """
    if not len(day.sun):
        return []
    (radiation, clear), season = day.sun, day.flags.season
    gains = [day.years, day.drivers, season.january, season.april, day.felt, day.flags.off.today]
    bends = [radiation**2, np.sqrt(radiation), radiation**2 / (clear + _DAWN)]
    nearby = [shifted(radiation, -2, -1, 1, 2), day_mean(radiation)]
    return [day.sun, *(radiation * gain for gain in gains), *bends, *nearby]


@INPUTS.group("calendar", penalty=0.3)
def day_of_the_week(day: Day) -> list[np.ndarray]:
    """Each weekday's own shape, and what all days off share."""
    return [day.flags.weekday, day.flags.off.today]


@INPUTS.group("calendar", penalty=2.0)
def days_off_by_season(day: Day) -> list[np.ndarray]:
    """A summer Sunday differs from its week in other ways than a winter one."""
    return [day.flags.off.today * day.flags.season.broad]


@INPUTS.group("calendar", penalty=4.0)
def holidays(day: Day) -> list[np.ndarray]:
    """How all holidays differ from a rest day. One or two light ones say little of the next."""
    return [day.flags.holiday.today, day.flags.lost_workday.today, day.flags.saturday_holiday]


@INPUTS.group("calendar", penalty=0.7)
def beside_holidays(day: Day) -> list[np.ndarray]:
    """What holidays do to the days beside them, be those free or not."""
    flags = day.flags
    beside = np.stack([flags.holiday.day_before, flags.holiday.day_after]) * (1 - flags.holiday.today)
    return [beside * flags.off.today, beside * (1 - flags.off.today)]


@INPUTS.group("calendar", penalty=2.0)
def special_days(day: Day) -> list[np.ndarray]:
    """Eves, feasts and bridge days, and the lull at the year's end, which is deepest on workdays."""
    return [day.flags.kind, day.flags.year_end, day.flags.year_end * (1 - day.flags.off.today)]


@INPUTS.group("calendar", penalty=0.3)
def each_holiday(day: Day) -> list[np.ndarray]:
    """Christmas is not May Day."""
    return [day.named_holiday]


@INPUTS.group("calendar", penalty=0.3)
def regional_holidays(day: Day) -> list[np.ndarray]:
    """A workday that is a holiday in part of a large area."""
    return [day.flags.regional * (1 - day.flags.off.today)]


@INPUTS.group("calendar", penalty=2.0)
def around_easter(day: Day) -> list[np.ndarray]:
    """People keep these days and travel on them, whichever of them are holidays by law."""
    return [day.flags.easter]


@INPUTS.group("calendar", penalty=1.0)
def school_holidays(day: Day) -> list[np.ndarray]:
    """Schools are shut, and families rise later or are away."""
    return [day.flags.school, day.flags.school * (1 - day.flags.off.today)]


@INPUTS.group("drivers", penalty=0.3)
def drivers(day: Day) -> list[np.ndarray]:
    """The user's own inputs."""
    return [day.drivers]


@INPUTS.group("drivers", penalty=10.0)
def drivers_in_context(day: Day) -> list[np.ndarray]:
    """A plant's megawatts are a smaller share of a high load, and a price moves load between the day's hours."""
    contexts = (*day.felt, day.flags.off.today)
    return [*(day.drivers * context for context in contexts), day_mean(day.drivers) - day.drivers]
