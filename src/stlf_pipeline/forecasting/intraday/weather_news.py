"""What the weather that has come since a day-ahead issue means for the load, in MW."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.intraday.borrowing import by_hour, or_zero
from stlf_pipeline.forecasting.intraday.timeline import Timeline
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.faults import seconds_of
from stlf_pipeline.series.readings import Readings

_HOUR = 3600
_KNOTS = (0.15, 0.5, 0.85)  # quantiles of the recent temperatures, at which the load's response may bend
_SOFT_DEGREES = 2.0
_PENALTY = 0.02
_SPREADS_BEYOND = 1.5


@dataclass(frozen=True)
class Vintages:
    """Each hour's weather as each issue had it, sorted by hour and then by issue time."""

    hours: np.ndarray  # since 1970, UTC
    issued: np.ndarray  # UTC seconds
    values: np.ndarray  # [rows, columns]; column 0 is the mean temperature

    def between(self, first: int, last: int) -> "Vintages":
        rows = slice(*np.searchsorted(self.hours, [first // _HOUR, last // _HOUR + 1]))
        return Vintages(self.hours[rows], self.issued[rows], self.values[rows])

    def newest(self, starts: np.ndarray, known_at: np.ndarray | int) -> np.ndarray:
        """The row for each interval that was the newest at `known_at`; -1 where there was none."""
        hours = starts // _HOUR
        rows = np.searchsorted(self._keys, _key(hours, known_at), side="right") - 1
        return np.where((rows >= 0) & (self.hours[rows] == hours), rows, -1)

    @cached_property
    def _keys(self) -> np.ndarray:
        return _key(self.hours, self.issued)


def _key(hours: np.ndarray, seconds: np.ndarray | int) -> np.ndarray:
    return (hours << 34) + seconds


def weather_vintages(weather: Readings | None, timeline: Timeline) -> Vintages | None:
    """Weather without issue times brings no news: the day-ahead forecast is made again from all that there is of it."""
    if weather is None:
        return None
    table, stations = weather.table, weather.temperature_columns
    if "issued_at" not in table:
        table = table.assign(issued_at=pd.Timestamp(0, tz="UTC"))
    table = table[np.abs(seconds_of(table.timestamp) - timeline.starts.mean()) <= np.ptp(timeline.starts) / 2 + _HOUR]
    others = [name for name in weather.value_columns if name not in stations]
    # A row that stands for several hours is put in each of them.
    spans = np.clip(table.minutes.to_numpy(np.int64) // 60, 1, HOURS)
    rows = table.iloc[np.repeat(np.arange(len(table)), spans)]
    hours = seconds_of(rows.timestamp) // _HOUR + np.arange(len(rows)) - np.repeat(np.cumsum(spans) - spans, spans)
    # An issue that lacks a column leaves the earlier value standing.
    known = rows[[*stations, *others]].groupby([hours, seconds_of(rows.issued_at)]).mean().groupby(level=0).ffill()
    values = pd.concat([known[stations].mean(axis=1), known[others]], axis=1).to_numpy(float)
    return Vintages(known.index.get_level_values(0).to_numpy(), known.index.get_level_values(1).to_numpy(), values)


@dataclass(frozen=True)
class WeatherNews:
    timeline: Timeline
    vintages: Vintages | None = None
    effects: np.ndarray | None = None  # [vintages + 1] the load that each stands for, but for a constant; then NaN

    def since(self, issues: np.ndarray, places: np.ndarray, now: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What has changed for each place between its day-ahead issue and `now`, and whether any news has come."""
        if self.vintages is None or self.effects is None:
            return np.zeros(places.shape), np.zeros(places.shape, bool)
        starts = self.timeline.starts[places]
        then = self.vintages.newest(starts, np.minimum(self.timeline.issue_times(issues), now))
        newest = self.vintages.newest(starts, now)
        return or_zero(self.effects[newest] - self.effects[then]), newest != then

    def effect(self, places: np.ndarray, now: np.ndarray) -> np.ndarray:
        """The load that the weather at `places` stands for, but for a constant, as far as is known `now`; or NaN."""
        if self.vintages is None or self.effects is None:
            return np.full(places.shape, np.nan)
        return self.effects[self.vintages.newest(self.timeline.starts[places], now)]

    def lacks(self, places: np.ndarray, now: np.ndarray) -> np.ndarray:
        """Whether a site that has weather has none for each place."""
        if self.vintages is None:
            return np.zeros(places.shape, bool)
        rows = self.vintages.newest(self.timeline.starts[places], now)
        return (rows < 0) | np.isnan(self.vintages.values[rows, 0])


def learn_weather_news(timeline: Timeline, vintages: Vintages | None, issue: int) -> WeatherNews:
    """The load's response at each hour of the day, from how load and weather have changed from week to week."""
    vintages = vintages and vintages.between(timeline.starts[0], timeline.starts[-1])
    if vintages is None or not len(vintages.hours):
        return WeatherNews(timeline)
    places = np.arange(timeline.first_origin(issue))
    known_at = timeline.issue_times(np.array(issue))
    settled = vintages.newest(timeline.starts[places], known_at)
    seen = pd.DataFrame(vintages.values[settled[settled >= 0]])
    if not seen[0].std() > 0:
        return WeatherNews(timeline, vintages)
    # The response is not followed far past the weather that it was learned from, so a wild value does little harm.
    margin = _SPREADS_BEYOND * seen.std().to_numpy()
    values = np.clip(vintages.values, seen.min().to_numpy() - margin, seen.max().to_numpy() + margin)
    temperature = values[:, :1]
    bends = np.logaddexp(0, (temperature - seen[0].quantile(_KNOTS).to_numpy()) / _SOFT_DEGREES) * _SOFT_DEGREES
    others = (values[:, 1:] - seen.mean().to_numpy()[1:]) * (seen.std().to_numpy()[1:] > 0)
    inputs = np.column_stack([temperature, bends, np.nan_to_num(others)])
    inputs = np.vstack([inputs, np.full(inputs.shape[1], np.nan)])

    before = timeline.days_before(places, 7)
    change, load_change = inputs[settled] - inputs[settled[before]], timeline.load[places] - timeline.load[before]
    usable = np.isfinite(change).all(axis=1) & np.isfinite(load_change) & (before > 0)
    rows = by_hour(or_zero(change), or_zero(load_change), timeline.hour[places])
    weights = rows.fit(usable.astype(float), _PENALTY).coefficients
    place = np.clip(np.searchsorted(timeline.starts, vintages.hours * _HOUR), 0, len(timeline.starts) - 1)
    return WeatherNews(timeline, vintages, (inputs * weights[np.append(timeline.hour[place], 0)]).sum(axis=1))
