"""Which weekdays behave alike, learned from the load (Topallı 2003, chapter 4)."""

from dataclasses import dataclass, field

import numpy as np

from stlf_pipeline.series.clock import HOURS, weekday_of
from stlf_pipeline.series.table import HOUR, Column, Table, numbered

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EARLY_HOURS = 9
MOST_DAY_TYPES = 5  # workdays, the early hours of the first of them, and up to three kinds of rest day
_WEEKS_USED = 104
# Distances between weekdays, as shares of the largest: beyond the first a day is no workday, within the second
# two days are of one type.
_APART, _ALIKE = 0.3, 0.15
_STANDARD_ERRORS = 2.0
_WEEKS_SPENT = 2  # on the medians, which hide that much of the scatter
_TO_OVERRULE = 1.7  # times the noise


@dataclass(frozen=True)
class DayTypes:
    groups: np.ndarray  # [7, 24] the type of each hour of the week; 0 is the workdays'
    names: list[str]
    rest_days: np.ndarray  # [7] bool
    profiles: np.ndarray  # [7, 24] each weekday's typical departure from its week's mean, MW
    within_week: np.ndarray  # [7, 7] mean correlation of two weekdays' profiles in one week
    across_weeks: np.ndarray  # [7, 7] the same, with the column's day a week later
    # [days, 2] a year's named days and their `holiday_id`, by which a stored model knows them under any later name
    named_days: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))

    def tables(self) -> list[Table]:
        columns = [
            Column("day_type", self.groups, "weekday hour"),
            Column("rest_day", self.rest_days, "weekday"),
            Column("profile", self.profiles, "weekday hour"),
        ]
        named = Column("day_type_name", np.array(self.names)[self.groups], "weekday hour")
        return [Table("weekday hour", [numbered("weekday", len(WEEKDAYS)), HOUR], columns, [named])]


def learn_day_types(load: np.ndarray, first_day: int, holiday: np.ndarray, usual_rest_days: list[int]) -> DayTypes:
    """Group the weekdays of `load` [days, 24]. Where it shows no weekly pattern, `usual_rest_days` are kept."""
    weeks = _whole_weeks(np.where(holiday[:, None], np.nan, load), first_day)
    departures = weeks - _mean(weeks, axis=(1, 2))[:, None, None]
    profiles = np.ma.median(np.ma.masked_invalid(departures), axis=0).filled(0.0)
    # Squared, this is the correlation's share, 2·σ·σ'·(1 − r), plus the differences in level and swing that it misses.
    distance = _rms(profiles[:, None, EARLY_HOURS - 3 :] - profiles[None, :, EARLY_HOURS - 3 :])
    free_weeks = max(1, len(weeks) - _WEEKS_SPENT)
    noise = _STANDARD_ERRORS * np.sqrt(2 * _mean((departures - profiles) ** 2, axis=(0, 1, 2)) / free_weeks)
    typical = int(np.argmin(distance.sum(axis=1)))
    reach = distance[typical].max()

    rest_days = np.isin(np.arange(7), usual_rest_days)
    # Over a few weeks, the weather alone sets some weekday apart. The usual weekend stands until that is ruled out.
    if reach > _TO_OVERRULE * noise:
        rest_days = distance[typical] > np.maximum(_APART * reach, np.where(rest_days, 0, _TO_OVERRULE * noise))
        rest_days[np.argsort(distance[typical])[:4]] = False
    groups, names = _group(profiles, distance, rest_days, alike=_ALIKE * reach)
    return DayTypes(
        groups, names, rest_days, profiles, _correlations(weeks, weeks), _correlations(weeks[:-1], weeks[1:])
    )


def _group(
    profiles: np.ndarray, distance: np.ndarray, rest_days: np.ndarray, alike: float
) -> tuple[np.ndarray, list[str]]:
    groups, names = np.zeros((7, HOURS), np.int64), ["workday"]
    for day in np.flatnonzero(rest_days).tolist():
        twins = [other for other in range(day) if rest_days[other] and distance[day, other] <= alike]
        if twins:
            groups[day] = groups[twins[0], 0]
            names[groups[day, 0]] += f" and {WEEKDAYS[day]}"
        else:
            groups[day] = len(names)
            names.append(WEEKDAYS[day])
    after_rest = ~rest_days & np.roll(rest_days, 1)
    if after_rest.any() and (others := ~rest_days & ~after_rest).any():
        day = int(np.argmax(after_rest))
        if _rms(profiles[day, :EARLY_HOURS] - profiles[others, :EARLY_HOURS].mean(axis=0)) > alike:
            groups[day, :EARLY_HOURS] = len(names)
            names.append(f"early {WEEKDAYS[day]}")
    return groups, names


def _whole_weeks(load: np.ndarray, first_day: int) -> np.ndarray:
    """[weeks, 7, 24] from Monday, padded with NaN."""
    before = int(weekday_of(np.array(first_day)))
    padded = np.pad(load, ((before, -(before + len(load)) % 7), (0, 0)), constant_values=np.nan)
    return padded.reshape(-1, 7, HOURS)[-_WEEKS_USED:]


def _correlations(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    def standardised(days: np.ndarray) -> np.ndarray:
        spread = days.std(axis=-1, keepdims=True)
        return (days - days.mean(axis=-1, keepdims=True)) / np.where(spread > 0, spread, np.nan)

    return _mean(np.einsum("wih,wjh->wij", standardised(rows), standardised(columns)) / HOURS, axis=(0,))


def _mean(values: np.ndarray, axis: tuple[int, ...]) -> np.ndarray:
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts > 0, counts, np.nan)


def _rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt((values**2).mean(axis=-1))
