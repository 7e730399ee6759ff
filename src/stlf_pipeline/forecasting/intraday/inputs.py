"""What an update knows at its origin about the error that the day-ahead forecast is going to make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stlf_pipeline.forecasting.intraday.borrowing import mean_by_hour, or_zero
from stlf_pipeline.forecasting.intraday.timeline import LIKE_DAYS, Timeline
from stlf_pipeline.forecasting.intraday.weather_news import WeatherNews
from stlf_pipeline.series.clock import HOURS

LASTS_AN_HOUR = 0.85  # the share of an error that is taken to, until the record says otherwise
_DOUBTFUL = 5.0  # usual steps of the error, from one reading to the next
_STEEPEST_TREND = 3.0  # usual steps. What a change has beyond that is a jump, which does not go on
_UNREST_HOURS = 4
_LEAST_DOUBTFUL = 0.02  # of the mean load


@dataclass(frozen=True)
class Errors:
    """The newest day-ahead forecast's errors, each [places] and each from its own and earlier readings alone."""

    trusted: np.ndarray  # the load, NaN where it is missing or doubtful
    newest_trusted: np.ndarray  # the place of the newest trusted reading so far; -1 before the first
    error: np.ndarray  # reading minus forecast; the last one known, where there is none
    made_by: np.ndarray  # the issue of that forecast
    usual_step: np.ndarray  # of the error, from one reading to the next at that hour
    unrest: np.ndarray  # how large its steps have been for the last few hours, in usual steps


def track_errors(timeline: Timeline, issue: int) -> Errors:
    """A reading is doubtful if its error lies far from both of the two before it, so a real jump costs one reading."""
    places = np.arange(len(timeline.load))
    forecast, made_by = timeline.day_ahead(timeline.day + 1, places)
    error = timeline.load - forecast
    held = _held(error)
    one_back, two_back = _earlier(held, 1), _earlier(held, 2)
    step = np.abs(error - one_back)
    learned = np.isfinite(step) & (places < timeline.first_origin(issue))
    usual = mean_by_hour(np.nan_to_num(step), learned.astype(float), timeline.hour)[timeline.hour] + 1e-9
    size = np.nan_to_num(np.fmin(step / usual, _DOUBTFUL, where=np.isfinite(step), out=np.ones(len(step))))
    unrest = trailing_mean(size, _UNREST_HOURS * timeline.per_hour)
    limit = _DOUBTFUL * usual * np.maximum(_earlier(unrest, 1), 1)
    limit = np.maximum(limit, _LEAST_DOUBTFUL * np.abs(timeline.load[learned]).sum() / max(learned.sum(), 1))
    # After a gap the error has had time to move.
    waited = places - _earlier(_newest(np.isfinite(error)), 1)
    doubtful = np.minimum(step, np.abs(error - two_back)) > limit * np.sqrt(np.maximum(waited, 1))
    error[doubtful] = np.nan
    trusted = np.where(doubtful, np.nan, timeline.load)
    return Errors(trusted, _newest(np.isfinite(error)), _held(error), made_by, usual, unrest)


@dataclass(frozen=True)
class Origins:
    """Some origins, and what is known at each whatever the target."""

    timeline: Timeline
    errors: Errors
    news: WeatherNews
    places: np.ndarray
    now: np.ndarray  # UTC seconds: the weather issued by then is known
    issues: np.ndarray
    recent: dict[str, np.ndarray]  # the errors that the weather's news does not explain
    explained: np.ndarray  # the part of the newest error that it does

    @cached_property
    def _start(self) -> tuple[np.ndarray, np.ndarray]:
        return self.timeline.day_ahead(self.issues, self.places - 1)

    @cached_property
    def _like_origins(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """By the days back: the load at the same time, and how much more of it the weather stands for now."""
        last, now = self.places - 1, self.now
        earlier = {days: self.timeline.days_before(last, days) for days in LIKE_DAYS}
        return {
            days: (self.errors.trusted[then], or_zero(self.news.effect(last, now) - self.news.effect(then, now)))
            for days, then in earlier.items()
        }

    def inputs(self, step: int, with_stand_ins: bool) -> tuple[np.ndarray, np.ndarray]:
        """For the interval `step` places past each origin: the forecast before its correction, and the inputs.

        Past the horizon there is no forecast to correct. `with_stand_ins`, like days and the weather make one there.
        """
        timeline, errors, last = self.timeline, self.errors, self.places - 1
        targets = np.minimum(self.places + step, len(timeline.load) - 1)
        forecast, made_by = timeline.day_ahead(self.issues, targets)
        news, revised = self.news.since(made_by, targets, self.now)
        start, started_by = self._start
        earlier_issue = timeline.day_ahead(self.issues - 1, targets)[0]
        was_covered = ~timeline.past_horizon(self.issues - 1, targets)
        inputs = {
            **self.recent,
            "the weather's part, where its forecast is old": self.explained * ~revised,
            "the weather's part, where its forecast is new": self.explained * revised,
            "the newest error, where a later issue has seen it": errors.error[last] * (made_by != started_by),
            "yesterday's error at the target": errors.error[np.minimum(timeline.days_before(targets, 1), last)],
            "the earlier issue's difference": (earlier_issue - forecast) * was_covered,
            "the forecast's rise": forecast - start,
            "constant": np.ones(len(last)),
        }
        unforecast = {"the newest error": errors.error[last], "constant": np.ones(len(last))}
        weather = self.news.effect(targets, self.now)
        for days, (began_at, at_origin) in self._like_origins.items():
            end = timeline.days_before(targets, days)
            load_then = np.where(end <= last, errors.trusted[end], np.nan)
            at_target = or_zero(weather - self.news.effect(end, self.now))
            rise = load_then - began_at + at_target - at_origin
            inputs[f"the rise {days} days earlier, in today's weather"] = rise - (forecast - start)
            unforecast |= {
                f"the load {days} days earlier": load_then - forecast,
                f"the weather's change in {days} days": at_target,
                f"the weather's change in {days} days, at the origin": at_origin,
                f"the load's change in {days} days, at the origin": errors.trusted[last] - began_at,
            }
        beyond = timeline.past_horizon(self.issues, targets)
        columns = [*inputs.values(), *(column * beyond for column in unforecast.values() if with_stand_ins)]
        lasting = LASTS_AN_HOUR ** (step / timeline.per_hour) * (errors.error[last] - self.explained * revised)
        return forecast + lasting + news * ~beyond, or_zero(np.array(columns)).T


def origins_at(errors: Errors, news: WeatherNews, places: np.ndarray, now: np.ndarray, issues: np.ndarray) -> Origins:
    timeline = news.timeline
    per_hour, last = timeline.per_hour, places - 1
    explained, _ = news.since(errors.made_by[last], last, now)
    newest = errors.error[last]

    def change(lag: int) -> np.ndarray:
        most = _STEEPEST_TREND * errors.usual_step[last] * np.sqrt(lag)
        return np.clip(newest - errors.error[np.maximum(last - lag, 0)], -most, most)

    recent = {
        "the newest error, less the weather's part": newest - explained,
        **{f"its change over {lag} readings": change(lag) for lag in sorted({1, 2, per_hour, 2 * per_hour})},
        "mean error of the last day": trailing_mean(errors.error, HOURS * per_hour)[last],
        "yesterday's error at the origin": errors.error[timeline.days_before(last, 1)],
    }
    return Origins(timeline, errors, news, places, now, issues, recent, explained)


def trailing_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.convolve(values, np.full(count, 1 / count))[: len(values)]


def _newest(present: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(np.where(present, np.arange(len(present)), -1))


def _held(values: np.ndarray) -> np.ndarray:
    return np.append(values, 0)[_newest(np.isfinite(values))]


def _earlier(values: np.ndarray, places: int) -> np.ndarray:
    return np.concatenate([np.zeros(places, values.dtype), values[:-places]])
