"""Convert temperatures that change their unit along the way, as when a forecast in °F follows a history in °C."""

from collections.abc import Callable

import numpy as np
import pandas as pd

Conversion = Callable[[np.ndarray], np.ndarray]

_LOOKED_INTO = 12.0  # °C from one row to the next
_LEAST_JUMP = 18.0  # °C from the reading nearest in time; in hard frost the scales lie closer, and nothing is noticed
_CLOSER = 3.0  # how many times nearer to that reading the right unit comes
_PLACEHOLDERS = (0, 99, 99.9)  # what a failed sensor reads
_ADJACENT = 3 * 3600
_RECENT = 30 * 86400
_LEAST_ROWS, _MOST_ROWS = 24, 20_000  # of the earlier ones that a row is compared with


def _from_fahrenheit(values: np.ndarray) -> np.ndarray:
    return (values - 32) / 1.8


def _from_kelvin(values: np.ndarray) -> np.ndarray:
    return values - 273.15


def _taken_for_fahrenheit(values: np.ndarray) -> np.ndarray:
    """Degrees Celsius in a file of °F, which the reader has converted with the rest."""
    return values * 1.8 + 32


def in_one_unit(seconds: np.ndarray, issued: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values in °C, and which were converted. Each is judged by those that were `issued` before it."""
    order = np.lexsort([seconds, issued])
    order = order[np.isfinite(values[order])]
    times, read = seconds[order], values[order]
    believed = read.copy()
    jumps = (_LEAST_ROWS + np.flatnonzero(np.abs(np.diff(read[_LEAST_ROWS - 1 :])) > _LOOKED_INTO)).tolist()
    for first, stop in zip(jumps, [*jumps[1:], len(read)], strict=False):
        earlier = np.arange(max(0, first - _MOST_ROWS), first)[::-1]
        nearest = earlier[np.abs(times[earlier] - times[first]).argmin()]
        as_read = earlier[believed[earlier] == read[earlier]]
        if abs(read[first] - believed[nearest]) <= _LEAST_JUMP or not len(as_read):
            continue
        recent = read[as_read[times[as_read] > times[as_read[0]] - _RECENT]]
        adjacent = abs(times[first] - times[nearest]) <= _ADJACENT
        if convert := _conversion(read[first], believed[nearest], recent, adjacent):
            run = _while_foreign(read[first:stop], convert, np.median(recent))
            believed[first : first + len(run)] = convert(run)
    mended = values.copy()
    mended[order] = believed
    return mended, np.isfinite(values) & (mended != values)


def _conversion(value: np.ndarray, nearest: float, recent: np.ndarray, adjacent: bool) -> Conversion | None:
    """Across hours, weather itself can jump so far. Then only a value above all of late is suspect, never a frost."""
    if value in _PLACEHOLDERS:
        return None
    choices: list[Conversion] = [_from_fahrenheit, _from_kelvin] if adjacent or value > recent.max() else []
    if adjacent:
        choices.append(_taken_for_fahrenheit)
    return next(
        (convert for convert in choices if _CLOSER * abs(convert(value) - nearest) < abs(value - nearest)), None
    )


def _while_foreign(values: np.ndarray, convert: Conversion, usual: float) -> np.ndarray:
    """The first values, for as long as they lie nearer to the usual temperature when converted."""
    level = pd.Series(values).rolling(_LEAST_ROWS, min_periods=1).mean().to_numpy()
    return values[np.logical_and.accumulate(np.abs(convert(level) - usual) < np.abs(level - usual))]
