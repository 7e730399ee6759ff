"""Judge each suspect issue by issue: accept it as a step, measure it, and let it go if the load comes back.

Loads and sizes are logarithms. Hours are counted from the grid's first, and an issue is the row of its lead day 1.
"""

from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.steps.reference import Reference, first_row, fit_reference
from stlf_pipeline.features.steps.suspects import Suspect, suspects
from stlf_pipeline.series.calendar import Calendar, Special
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.weather import WeatherGrid

PROBATION_DAYS = 7
_HOURS_TO_ACCEPT = 12
_FEW_HOURS = 3
_LEAST_STEP = 0.11  # the models follow a smaller one by themselves
_EVENNESS = 0.6  # a step moves all hours much alike: none by less than this share
_PER_NEW_DEGREE = 0.06
_SUDDEN_MARGIN, _SLOW_MARGIN = 3.0, 5.0  # times the reference's daily noise
_CLEAR_STEP = 0.2  # a smaller one is not told from a special day, nor worth leaving readings out for
_LIKE_A_SPECIAL_DAY = (-0.4, 0.9)  # such a day can pass for the end of a step between these
_ANOTHER_STEP = 0.9
_EVIDENCE_OF_RETURN = 12.0  # times the reference's hourly noise, summed over the hours since


class Step(NamedTuple):
    onset: int
    ratio: float
    ended: int | None  # the hour at which the load came back, if it did on probation


@dataclass
class Found:
    of_load: np.ndarray  # [hours] NaN for readings that were too new to judge
    by_issue: np.ndarray  # [days]
    steps: list[Step] = field(default_factory=list)
    onsets: list[int] = field(default_factory=list)  # of the suspects that left a mark


@dataclass(frozen=True)
class _Case:
    load: np.ndarray  # [days, 24], less the steps found so far
    grid: LoadGrid
    weather: WeatherGrid
    calendar: Calendar
    last_issue: int

    def known_hours(self, issue: int) -> int:
        hours = issue * HOURS - self.grid.schedule.gap_hours()
        return hours - hours % HOURS if self.grid.daily_only else hours

    def first_to_know(self, hours: int) -> int:
        return -(-(hours + self.grid.schedule.gap_hours()) // HOURS)

    def inputs(self, issue: int, start: int) -> np.ndarray:
        rows = np.arange(start, -(-self.known_hours(issue) // HOURS))
        leads, drivers = rows - issue + 1, self.weather.drivers
        temperature = self.weather.values[self.weather.layer(leads), rows, :, :1]
        if not drivers:
            return temperature
        own = [name != drivers.scales_with for name in drivers.columns]
        return np.concatenate([temperature, drivers.values[drivers.layer(leads), rows][..., own]], axis=-1)

    def surprise(self, reference: Reference, issue: int) -> np.ndarray:
        inputs = self.inputs(issue, reference.start)
        return reference.surprise(self.load, inputs, self.calendar)[: self.known_hours(issue)]


def find_steps(
    load: np.ndarray,
    grid: LoadGrid,
    weather: WeatherGrid,
    calendar: Calendar,
    last_issue: int,
    is_open: Callable[[int], bool] = lambda onset: True,
) -> Found:
    """`load` [days, 24] is in MW, with the declared steps taken out. Only suspects that are open are judged."""
    logarithm = np.log(np.where(load > 0, load, np.nan))
    case = _Case(logarithm.copy(), grid, weather, calendar, last_issue)
    found, free_from = Found(np.zeros(load.size), np.zeros(len(load))), 0
    sieved = suspects(logarithm, calendar.special == Special.REGULAR, not grid.daily_only)
    # In the order of the issues, so that no later one's verdict can touch an earlier one's.
    hearings = sorted((case.first_to_know(one.seen_after), one) for one in sieved if is_open(one.onset))
    while hearings and hearings[0][0] <= last_issue:
        issue, suspect = hearings.pop(0)
        if suspect.onset < free_from or not (evidence := _judge(case, suspect, issue)):
            continue
        reference, size = evidence
        if case.known_hours(issue) - suspect.onset >= _HOURS_TO_ACCEPT:
            free_from = _probation(case, suspect, reference, issue, found)
            case.load[:] = logarithm - found.of_load.reshape(load.shape)
            found.onsets.append(suspect.onset)
            continue
        insort(hearings, (issue + 1, suspect))
        if size > max(_CLEAR_STEP, _SUDDEN_MARGIN * reference.hourly_noise):
            found.of_load[suspect.onset : case.known_hours(issue)] = np.nan
            found.onsets.append(suspect.onset)
    return found


def _judge(case: _Case, suspect: Suspect, issue: int) -> tuple[Reference, float] | None:
    """The reference and how far the load lies from it, if the hours since the onset look like a step."""
    days = slice(suspect.onset // HOURS, -(-case.known_hours(issue) // HOURS))
    special = (case.calendar.special[days] != Special.REGULAR).any()
    if special and abs(suspect.size) < _CLEAR_STEP:
        return None
    inputs = case.inputs(issue, first_row(suspect.onset))
    if (reference := fit_reference(case.load, inputs, case.calendar, suspect.onset)) is None:
        return None
    since = np.sign(suspect.size) * case.surprise(reference, issue)[suspect.onset :]
    if len(read := since[np.isfinite(since)]) < min(_FEW_HOURS, len(since)):
        return None
    size, first, last = (float(np.median(part)) for part in (read, read[:_FEW_HOURS], read[-_FEW_HOURS:]))
    # It may be the first heat of the year, which the reference cannot know, but which spares the nights.
    new_weather = _PER_NEW_DEGREE * reference.degrees_beyond(case.inputs(issue, days.start))
    if suspect.sudden:
        least = max(_CLEAR_STEP if special else _LEAST_STEP, _SUDDEN_MARGIN * reference.daily_noise)
        least = max(least, min(_CLEAR_STEP, least + new_weather))
        weakest = min(first, abs(suspect.size), last)
    else:
        least = max(_CLEAR_STEP, _SLOW_MARGIN * reference.daily_noise + new_weather)
        weakest = min(float(np.quantile(read, 0.1)), last)
    return (reference, size) if size > least and weakest > _EVENNESS * size else None


def _probation(case: _Case, suspect: Suspect, reference: Reference, accepted: int, found: Found) -> int:
    """Note the step in `found`, as each issue measures it. Gives the hour up to which it has been followed."""
    before, size, ended = found.by_issue[accepted], 0.0, None
    regular = (case.calendar.special == Special.REGULAR).repeat(HOURS)
    for issue in range(accepted, min(accepted + PROBATION_DAYS, case.last_issue + 1)):
        surprise = case.surprise(reference, issue)
        new, end = max(suspect.onset, case.known_hours(issue - 1)), len(surprise)
        if issue > accepted:
            on_any_day = surprise.copy()
            surprise[~regular[:end]] = np.nan
            telling = surprise if _LIKE_A_SPECIAL_DAY[0] < size < _LIKE_A_SPECIAL_DAY[1] else on_any_day
            ended = _return(telling[new:], size, reference, new)
            if ended is None and (np.abs(on_any_day[-_FEW_HOURS:] - size) > _ANOTHER_STEP).all():
                end = new  # what has come since gets a hearing of its own
                break
        if ended is None and np.isfinite(surprise[suspect.onset :]).any():
            size = float(np.nanmedian(surprise[suspect.onset :]))
        found.of_load[new:], found.by_issue[issue:] = before + size, before + size
        if ended is not None:
            found.of_load[ended:], found.by_issue[issue:] = before, before
            break
    found.steps.append(Step(suspect.onset, float(np.exp(size)), ended))
    return end


def _return(surprise: np.ndarray, size: float, reference: Reference, first_hour: int) -> int | None:
    """The hour from which the newest readings lie clearly nearer to the old level than to the new."""
    gain = np.nancumsum((np.abs(surprise - size) - np.abs(surprise))[::-1])[::-1]
    return first_hour + int(gain.argmax()) if gain.max() > _EVIDENCE_OF_RETURN * reference.hourly_noise else None
