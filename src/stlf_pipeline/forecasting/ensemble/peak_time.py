"""Each hour's probability of holding the day's peak.

The hourly forecast plus each of its recent error paths is a day that may come, and votes for its highest hour. Like
days vote too, for the hour of their own peak; past the hourly horizon they alone do.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stlf_pipeline.features.daily.inputs import day_off
from stlf_pipeline.features.daily.known import MEAN, DailyKnown
from stlf_pipeline.forecasting.ensemble.error_paths import learn_paths, paths_by_lead, start_paths
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.models.contract import State
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.table import HOUR, Column, Table, issue_keys

_PATH_MEMORY_DAYS = 40
_LIKE_DAYS_WORTH = 3.0  # in paths
_BLUR = 0.15  # of the paths' spread: an hour that comes this close to a path's top shares its vote
_SEASON_DAYS, _DEGREES, _MEMORY_DAYS = 15, 3.0, 500
_OTHER_KIND_OF_DAY, _OTHER_REST_DAY, _OTHER_WEEKDAY = 0.03, 0.2, 0.6
# Where season and weather do not move the peak, the few most alike days are only noise. So all days of the kind get
# one of these shares of the vote, whichever has been doing best.
_KIND_SHARES = np.array([0.0, 0.1, 0.3, 0.6, 0.9])
_SCORE_FORGETTING = 0.995
_NEIGHBOURS_SHARE, _ANY_HOUR = 0.02, 0.001


@dataclass(frozen=True)
class PeakChances:
    first_issue: int
    values: np.ndarray  # [issues, days, 24]

    def tables(self) -> list[Table]:
        keys, axes = (
            issue_keys(self.first_issue, len(self.values), range(1, self.values.shape[1] + 1)),
            "issue lead_day hour",
        )
        return [Table(axes, [*keys, HOUR], [Column("probability", self.values, axes)])]


def peak_hour_chances(fitted: Fitted | None, issues: Iterable[DailyKnown]) -> tuple[Fitted, np.ndarray]:
    """[issues, days, 24]; NaN for a file of daily values. `issues` run on from `fitted.issue` or the one after it."""
    rows = []
    for known in issues:
        if fitted and known.issue - fitted.issue not in (0, 1):
            raise ValueError(f"peak times at issue {fitted.issue} cannot go on to issue {known.issue}")
        identity = np.array([known.schedule.issue_hour, known.schedule.delay_hours, known.days])
        if fitted is None or not np.array_equal(fitted.state["identity"], identity):
            state: State = {"identity": identity, "paths": start_paths(known), "scores": np.zeros(len(_KIND_SHARES))}
        elif known.issue > fitted.issue:
            paths, scores = learn_paths(fitted.state["paths"], known), _learn_shares(fitted.state["scores"], known)
            state = {**fitted.state, "paths": paths, "scores": scores}
        else:
            state = fitted.state
        fitted = Fitted(known.issue, state)
        rows.append(np.full(known.hourly.shape, np.nan) if known.daily_only else _chances(state, known))
    if fitted is None or not rows:
        raise ValueError("there is no issue to find peak times for")
    return fitted, np.stack(rows)


def _chances(state: State, known: DailyKnown) -> np.ndarray:
    belief = _shares(np.exp(state["scores"] - state["scores"].max()))
    chances = np.tensordot(belief, _like_days(known, known.target_rows), axes=1)
    for lead, errors in paths_by_lead(state["paths"], known).items():
        errors = errors if len(errors) else np.zeros((1, HOURS))
        days = known.hourly[lead] + errors
        spread = (errors - errors.mean(axis=1, keepdims=True)).std(axis=0).mean()
        votes = np.exp((days - days.max(axis=1, keepdims=True)) / (_BLUR * spread + 1e-9))
        say = np.exp(-np.arange(len(days)) / _PATH_MEMORY_DAYS)
        chances[lead] = _shares(say @ _shares(votes) + _LIKE_DAYS_WORTH * chances[lead])
    return chances


def _learn_shares(scores: np.ndarray, known: DailyKnown) -> np.ndarray:
    """The log-likelihood of each of `_KIND_SHARES`, after the newest whole day."""
    if np.isnan(hour := known.peak_hour[-1]):
        return scores
    chances = _like_days(known, np.array([known.whole_days - 1]))[:, 0, int(hour)]
    return _SCORE_FORGETTING * scores + np.log(chances)


def _like_days(known: DailyKnown, rows: np.ndarray) -> np.ndarray:
    """[_KIND_SHARES, rows, 24] from earlier days of the same kind, season and temperature."""
    past, ahead = np.flatnonzero(np.isfinite(known.peak_hour[: rows[0]])), rows[:, None]
    if not len(past):
        return np.full((len(_KIND_SHARES), len(rows), HOURS), 1 / HOURS)
    age, weekday, temperature = ahead - past, known.calendar.weekday, known.temperature[:, MEAN]
    seasons_apart = ((age + 182.6) % 365.25 - 182.6) / _SEASON_DAYS
    degrees_apart = np.where(known.has_weather[past], temperature[ahead] - temperature[past], _DEGREES) / _DEGREES
    # A normal temperature says nothing that the season does not.
    degrees_apart *= known.has_weather[ahead]
    kind = np.exp(-age / _MEMORY_DAYS) * np.where(day_off(known, ahead) == day_off(known, past), 1, _OTHER_KIND_OF_DAY)
    other_weekday = np.where(known.calendar.rest_day[ahead], _OTHER_REST_DAY, _OTHER_WEEKDAY)
    kind *= np.where(weekday[ahead] == weekday[past], 1, other_weekday)
    likeness = kind / ((1 + seasons_apart**2) * (1 + degrees_apart**2)) ** 2
    alike, of_the_kind = _shares(np.stack([likeness, kind])) @ (known.peak_hour[past, None] == np.arange(HOURS))
    votes = alike + _KIND_SHARES[:, None, None] * (of_the_kind - alike)
    neighbours = np.roll(votes, 1, axis=-1) + np.roll(votes, -1, axis=-1)
    return _shares(votes + _NEIGHBOURS_SHARE * neighbours + _ANY_HOUR)


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=-1, keepdims=True)
