"""Judge each day of a column by the days before it, and tell the user what was amiss.

A column is [layers, days, 24], with NaN for what was not read.
"""

from itertools import product

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import date_of
from stlf_pipeline.series.faults import seconds_of
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather.grid import Doubt, WeatherGrid, known_before, running_mean

_DAYS_FOR_A_RANGE = 14
_DAYS_TO_BELIEVE = 14  # a column that stays far out for so long has changed for good, and is learned from again
_WIDTHS_TO_DISBELIEVE, _WIDTHS_FOR_A_RECORD = 3.0, 0.5  # beyond the earlier range, in widths of that range
_STILL_TEMPERATURE, _RECORD_TEMPERATURE = 2.0, 2.0  # °C: a range narrower than the one; a day beyond it by the other
_HALF_LIFE = 90  # days, of the mean number of hours read
_HOURS_TO_BE_LEARNED = 3
_SHARE_TO_BE_WHOLE, _SHARE_WHEN_COARSE = 0.75, 0.55  # of the hours that the column usually has
_POLAR_DUSK = 0.01  # of the brightest day
_DAYS_TO_LEARN, _SHARE_TO_LEARN = 28, 0.1

_WARNINGS = {
    Doubt.COARSE: "{columns} came at a longer step than usual for {days}, so the hours between were interpolated",
    Doubt.RECORD: "{columns} for {days} is beyond all that the history holds, so the forecast extrapolates",
    Doubt.CONVERTED: "{columns} for {days} seems to be in another unit than before, and was converted: check the feed",
    Doubt.MISSING: "{columns} is missing for {days}, so an estimate stood in for it",
    Doubt.UNHEARD_OF: "{columns} for {days} is far outside the narrow range that it had before, so its usual value "
    "stood in for it: check the sensor and the unit",
}


def judge_range(column: np.ndarray, is_temperature: bool) -> np.ndarray:
    """[layers, days]: RECORD, UNHEARD_OF or NONE."""
    record = _beyond_range(column, delay=0)[0] > _RECORD_TEMPERATURE if is_temperature else is_record(column)
    beyond, width = _beyond_range(column, _DAYS_TO_BELIEVE)
    # No heat wave is disbelieved, but a thermometer that never moved has taught nothing.
    unheard_of = (beyond > _WIDTHS_TO_DISBELIEVE * width) & ((width < _STILL_TEMPERATURE) | (not is_temperature))
    return np.select([unheard_of, record], [Doubt.UNHEARD_OF, Doubt.RECORD], Doubt.NONE)


def is_record(column: np.ndarray) -> np.ndarray:
    """[layers, days]: whether a day lies well outside the range of those before it."""
    beyond, width = _beyond_range(column, delay=0)
    return beyond > _WIDTHS_FOR_A_RECORD * width


def without_dark_days(radiation: np.ndarray) -> np.ndarray:
    """A whole day of zeros stands for missing values, unless the sun had all but gone on the last day that had any."""
    highs = radiation.max(axis=-1)
    last_lit = pd.Series(highs[0]).where(highs[0] > 0).ffill()
    had_sun = known_before((last_lit / last_lit.cummax()).to_numpy(), len(radiation)) > _POLAR_DUSK
    return np.where(((highs == 0) & had_sun)[..., None], np.nan, radiation)


def judge_hours(read: np.ndarray, interpolated: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """[layers, days]: COARSE, MISSING or NONE. What is usual is taken from the settled days that are `counted`."""

    def hours_and_usual(column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hours = np.isfinite(column).sum(axis=-1)
        return hours, known_before(running_mean(np.where(counted, hours[0], np.nan), _HALF_LIFE), len(column))

    hours, usual = hours_and_usual(read)
    coarse = (hours > 0) & (hours < _SHARE_WHEN_COARSE * usual)
    hours, usual = hours_and_usual(interpolated)
    missing = (hours < _SHARE_TO_BE_WHOLE * usual) & (usual > _HOURS_TO_BE_LEARNED)
    return np.select([missing, coarse], [Doubt.MISSING, Doubt.COARSE], Doubt.NONE)


def doubt_warnings(weather: WeatherGrid, issue: int, leads: np.ndarray) -> list[str]:
    """A sentence for each kind of doubt about the days that an issue forecasts."""
    days, warnings = issue - 1 + leads, []
    kinds = [("the weather's", weather.columns, weather.doubts_at(leads, days - weather.first_day))]
    if weather.drivers:
        kinds.append(("the driver", weather.drivers.columns, weather.driver_doubts_at(leads, days - weather.first_day)))
    for (kind, columns, doubts), (doubt, sentence) in product(kinds, _WARNINGS.items()):
        found = doubts == doubt
        if found.any():
            names = dict.fromkeys(name for name, hit in zip(columns, found.any(axis=0), strict=True) if hit)
            first, *later = days[found.any(axis=1)]
            when = f"{date_of(first)}" + (f" and {len(later)} more of the days forecast" if later else "")
            warnings.append(sentence.format(columns=f"{kind} {', '.join(names)}", days=when))
    return warnings


def coverage_warning(weather: WeatherGrid, readings: Readings, has_load: np.ndarray) -> str:
    """Empty if the weather, and each column that is still read, covers enough of the days that `has_load` marks."""
    days, table = weather.first_day + np.flatnonzero(has_load), readings.table
    if not weather.present.any():
        return "the weather covers none of the load's days: check its dates and its time zone"
    covered = {"the weather": int((weather.present[0] & has_load).sum())}
    day_of_row = seconds_of(table.timestamp) // 86400
    for name in readings.value_columns:
        if (read := day_of_row[table[name].notna()]).max(initial=0) >= days.max(initial=0):
            covered[f"the weather's {name}"] = int(np.isin(days, read).sum())
    for what, count in covered.items():
        if count < min(max(_DAYS_TO_LEARN, _SHARE_TO_LEARN * len(days)), len(days) / 2):
            return (
                f"{what} covers only {count} of the load's {len(days)} days, which is too few to learn its effect "
                "from: add the weather of the earlier days"
            )
    return ""


def _beyond_range(column: np.ndarray, delay: int) -> tuple[np.ndarray, np.ndarray]:
    """[layers, days]: how far each day lies outside the range of the days known `delay` days before, and its width."""
    lows, highs = np.fmin.reduce(column, axis=-1), np.fmax.reduce(column, axis=-1)
    enough = np.cumsum(np.isfinite(lows[0])) >= _DAYS_FOR_A_RANGE
    low, high = (
        known_before(np.where(enough, extreme, np.nan), len(column), delay)
        for extreme in (np.fmin.accumulate(lows[0]), np.fmax.accumulate(highs[0]))
    )
    return np.maximum(low - lows, highs - high), high - low
