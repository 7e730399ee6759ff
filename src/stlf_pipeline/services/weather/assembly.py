"""From the stored tables to one series' weather, in which each row is dated by when a forecast may see it."""

import numpy as np
import pandas as pd

from stlf_pipeline.series.clock import MINUTES_A_DAY, clock_minutes
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.services.clock import DAY, HOUR, Span
from stlf_pipeline.services.store import Shelf
from stlf_pipeline.services.weather.updating import ARCHIVE

KEYS = ["timestamp", "issued_at"]
# Hindsight that stands in for a forecast is dated this long before its time, which is past the longest horizon.
STAND_IN_LEAD = 33 * DAY
_INTRADAY_REACH = 12 * HOUR


def place_rows(shelf: Shelf, span: Span, columns: list[str], schedule: Schedule, timezone: str) -> pd.DataFrame:
    """All that is stored of a place within `span`, indexed by time and date of issue."""
    tables = {name: table for name in shelf.names() if (table := shelf.read(name)) is not None and len(table)}
    if not tables:
        return no_rows(columns)
    rows = pd.concat(tables, names=["table", None]).reset_index("table").reset_index(drop=True)
    rows = rows[span.holds(rows.timestamp)].reindex(columns=["table", *KEYS, "fetched_at", *columns])
    rows = rows[~_superseded(rows, schedule, timezone)]
    from_archive = rows.table == ARCHIVE
    # Where a forecast that was seen and one from the record have the same date, the one that was seen comes last.
    ordered = rows.assign(seen=_was_seen(rows))[~from_archive].sort_values(["issued_at", "seen", "fetched_at"])
    stand_ins = _stand_ins(pd.concat([ordered, rows[from_archive]]), schedule, timezone)
    return pd.concat([stand_ins, ordered]).groupby(KEYS)[columns].last()


def no_rows(columns: list[str]) -> pd.DataFrame:
    never = pd.DatetimeIndex([], dtype="datetime64[us, UTC]")
    return pd.DataFrame(index=pd.MultiIndex.from_arrays([never, never], names=KEYS), columns=columns, dtype=float)


def weighted_mean(places: list[pd.DataFrame], weights: list[float]) -> pd.DataFrame:
    """A value needs every place: the mean of those that happen to be there would shift the level unseen."""
    if len(places) == 1:
        return places[0]
    together = as_known(pd.concat(places, axis=1, keys=range(len(places))))
    return sum(together[number] * weight for number, weight in enumerate(weights)) / sum(weights)


def as_known(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row made whole with the newest earlier values for its time."""
    return rows.sort_index().groupby(level="timestamp").ffill()


def stand_in_times(rows: pd.DataFrame) -> pd.DatetimeIndex:
    times, issued = (rows.index.get_level_values(key) for key in KEYS)
    return pd.DatetimeIndex(times[(issued == times - STAND_IN_LEAD) & rows.temperature.notna()])


def local_days(times: pd.Series | pd.DatetimeIndex, timezone: str) -> np.ndarray:
    return clock_minutes(times, timezone) // MINUTES_A_DAY


def _was_seen(rows: pd.DataFrame) -> pd.Series:
    return rows.table.str.contains("_forecasts_")


def _superseded(rows: pd.DataFrame, schedule: Schedule, timezone: str) -> pd.Series:
    """Of forecasts fetched hour by hour, a day's issue sees only the last. The others count for a few hours."""
    seen = rows[_was_seen(rows)]
    days = local_days(seen.issued_at, timezone)
    next_issue = days + (pd.DatetimeIndex(seen.issued_at) > schedule.issue_times(days + 1, timezone))
    # An issue at 24:00 is the day before's.
    next_issue -= pd.DatetimeIndex(seen.issued_at) <= schedule.issue_times(days, timezone)
    is_last = seen.fetched_at == seen.fetched_at.groupby(next_issue).transform("max")
    far = (seen.timestamp - seen.fetched_at).abs() > _INTRADAY_REACH
    return (far & ~is_last).reindex(rows.index, fill_value=False)


def _stand_ins(rows: pd.DataFrame, schedule: Schedule, timezone: str) -> pd.DataFrame:
    """The first hindsight for each hour of which the issue of the day before had no forecast."""
    rows = rows[rows.temperature.notna()]
    in_time = pd.DatetimeIndex(rows.issued_at) <= schedule.issue_times(local_days(rows.timestamp, timezone), timezone)
    hindsight = rows[(rows.issued_at >= rows.timestamp + HOUR) & ~rows.timestamp.isin(rows.timestamp[in_time])]
    first = hindsight.drop_duplicates("timestamp")
    return first.assign(issued_at=first.timestamp - STAND_IN_LEAD)
