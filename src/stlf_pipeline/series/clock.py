"""Between UTC instants and the customers' days and hours. A day is a number: days since 1970-01-01."""

import datetime as dt

import numpy as np
import pandas as pd

HOURS = 24
WEEK_HOURS = 7 * HOURS
MINUTES_A_DAY = 1440
_EPOCH = dt.date(1970, 1, 1)


def day_number(date: dt.date) -> int:
    return (date - _EPOCH).days


def date_of(day: int) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def weekday_of(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + _EPOCH.weekday()) % 7


def clock_minutes(instants: pd.Series | pd.DatetimeIndex, timezone: str) -> np.ndarray:
    """What the local clock showed at each instant, in minutes since 1970-01-01 00:00."""
    clock = pd.DatetimeIndex(instants).tz_convert(timezone).tz_localize(None)
    return clock.to_numpy().astype("datetime64[m]").astype(np.int64)


def interval_minutes(starts: pd.Series | pd.DatetimeIndex, minutes: int, timezone: str) -> np.ndarray:
    """The clock minute under which each interval is filed: its last, so that none is known before it is over."""
    if minutes >= MINUTES_A_DAY:
        return clock_minutes(starts, timezone)
    return clock_minutes(starts + pd.Timedelta(minutes=minutes - 1), timezone)


def instants_at(days: np.ndarray, hour: int | np.ndarray, timezone: str) -> pd.DatetimeIndex:
    """When the clock first reaches `hour` (0 to 24) on each day, in UTC."""
    clock = pd.DatetimeIndex((np.asarray(days) * HOURS + hour).astype("datetime64[h]").astype("datetime64[s]"))
    first_of_two = np.ones(len(clock), dtype=bool)
    return clock.tz_localize(timezone, ambiguous=first_of_two, nonexistent="shift_forward").tz_convert("UTC")


def mean_by_cell(cells: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """The mean of the finite values that fall in each of `size` cells; NaN where none does."""
    kept = np.isfinite(values) & (cells >= 0) & (cells < size)
    counts = np.bincount(cells[kept], minlength=size)
    totals = np.bincount(cells[kept], weights=values[kept], minlength=size)
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def in_zone(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The table with its columns of instants on the local clock."""
    return table.assign(**{name: times.tz_convert(timezone).as_unit("us") for name, times in _instants(table).items()})


def with_offsets(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The table with its instants as local ISO text, so that series of several zones fit in one column."""

    def texts(times: pd.arrays.DatetimeArray) -> pd.api.extensions.ExtensionArray:
        places, distinct = times.factorize()
        written = [time.isoformat() for time in distinct.tz_convert(timezone)]
        return pd.array(written, dtype="str").take(places, allow_fill=True)

    return table.assign(**{name: texts(times) for name, times in _instants(table).items()})


def _instants(table: pd.DataFrame) -> dict[str, pd.arrays.DatetimeArray]:
    return {name: table[name].array for name, kind in table.dtypes.items() if isinstance(kind, pd.DatetimeTZDtype)}
