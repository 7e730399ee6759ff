"""Special days: correcting their regular forecast, and keeping their load out of later days' inputs.

After Topallı (2003), chapter 6 and section 5.1. A day's shortfall is `(regular forecast − actual) / regular forecast`.
"""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.inputs import WEEK, input_days, sunday_of
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.series.calendar import Special
from stlf_pipeline.series.clock import HOURS

DAYS_REMEMBERED = 256
_HOURS_NEEDED = 18
_NEARBY = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
_FAMILIES = {
    Special.FEAST_MIDDLE: Special.FEAST_FIRST,
    Special.FEAST_LAST: Special.FEAST_FIRST,
    Special.HALF_DAY: Special.EVE,
    Special.YEAR_END: Special.BRIDGE,
}
# How much two days' shortfalls have in common for each label of `_labels` that they share, and what is left to chance.
_SHARED = np.array([0.5, 0.3, 0.7, 0.5, 0.3])
_CHANCE = 0.4


def no_special_days() -> State:
    return {
        "day": np.zeros(0, np.int64),
        "labels": np.zeros((0, len(_SHARED)), np.int64),
        "measured": np.zeros(0, bool),
        **{name: np.zeros((0, HOURS)) for name in ("shortfall", "expected", "regular")},
    }


def is_special(layout: State, known: Known, rows: np.ndarray) -> np.ndarray:
    kind = known.calendar.special[rows]
    on_sunday = (kind == Special.SINGLE_REST_DAY) & (known.calendar.weekday[rows] == sunday_of(layout))
    return (kind != Special.REGULAR) & ~on_sunday


def follows_special(layout: State, known: Known, rows: np.ndarray, settings: ElmanSettings) -> np.ndarray:
    """Whether a special day is among each row's inputs."""
    return np.asarray(is_special(layout, known, input_days(layout, known, rows, settings)).any(axis=1))


def corrected(state: State, known: Known, row: int, regular: np.ndarray, settings: ElmanSettings) -> np.ndarray:
    """The forecast of a special day, from its forecast as a regular one."""
    past = {name: values[state["special_days"]["measured"]] for name, values in state["special_days"].items()}
    labels = _labels(known, row)
    shortfall = np.zeros(HOURS)
    if settings.special_days == "pooled":
        # A Gaussian process over labels: a day with few of its own kind leans on its relatives, and then on Sundays.
        among = (past["labels"][:, None] == past["labels"]) @ _SHARED + _CHANCE * np.eye(len(past["day"]))
        shares = np.linalg.solve(among, (past["labels"] == labels) @ _SHARED)
        shortfall = _like_a_sunday(state["pca"], known, row) + shares @ (past["shortfall"] - past["expected"])
    elif settings.special_days == "class_mean" and (same := past["labels"][:, 1] == labels[1]).any():
        shortfall = past["shortfall"][same].mean(axis=0)
    return regular - shortfall * _size(regular)


def remember(state: State, known: Known, row: int, regular: np.ndarray) -> State:
    """The special days with one more, which is over."""
    load = known.load[row]
    measured = np.isfinite(known.actual[row]).sum() >= _HOURS_NEEDED
    new = {
        "day": known.first_day + row,
        "labels": _labels(known, row),
        "measured": measured,
        "shortfall": np.clip((regular - load) / _size(regular), -3, 3),
        "expected": _like_a_sunday(state["pca"], known, row),
        "regular": regular,
    }
    return {name: np.concatenate([old, [new[name]]])[-DAYS_REMEMBERED:] for name, old in state["special_days"].items()}


def load_with_stand_ins(state: State, known: Known, settings: ElmanSettings) -> np.ndarray:
    """A copy of the load for inputs, in which regular forecasts stand in for special days if the settings say so."""
    load = known.load.copy()
    if settings.after_special_days == "forecast":
        rows = state["special_days"]["day"] - known.first_day
        kept = (rows >= 0) & (rows < known.whole_days)
        load[rows[kept]] = state["special_days"]["regular"][kept]
    return load


def copy_like_day(layout: State, known: Known, load: np.ndarray, row: int, scaled: bool) -> np.ndarray:
    """Each hour from the last regular day on which it had the same type."""
    earlier = np.arange(row - 1, max(row - 8 * WEEK, -1), -1)
    day_types = layout["day_types"][known.calendar.weekday[row]]
    alike = layout["day_types"][known.calendar.weekday[earlier]] == day_types
    source = earlier[np.argmax(alike * (2 - is_special(layout, known, earlier))[:, None], axis=0)]
    hours = np.arange(HOURS)
    before, before_source = load[row - 1], load[np.maximum(source - 1, 0), hours]
    # The change of the day before means nothing if either day was special, or its load not positive.
    usable = scaled & (day_types > 0) & (before > 0) & (before_source > 0)
    usable &= ~is_special(layout, known, np.array(row - 1)) & ~is_special(layout, known, np.maximum(source - 1, 0))
    return load[source, hours] * np.clip(np.divide(before, before_source, out=np.ones(HOURS), where=usable), 0.5, 2)


def _labels(known: Known, row: int) -> np.ndarray:
    """The day's family and class, its occasion, that with its class, and its class with its kind of weekday."""
    calendar = known.calendar
    kind, rest = int(calendar.special[row]), int(calendar.rest_day[row])
    # A bridge day or an eve has no name, so it goes by the nearest holiday's.
    nearby = calendar.holiday_id[np.clip(row + _NEARBY, 0, len(calendar.holiday_id) - 1)]
    occasion = (int(nearby[np.argmax(nearby > 0)]) * 2 + int(calendar.holiday[row])) * 2
    occasion += kind == Special.SINGLE_REST_DAY
    family = _FAMILIES.get(Special(kind), kind)
    return np.array([family, kind, occasion, (occasion * len(Special) + kind) * 2 + rest, family * 2 + rest], np.int64)


def _like_a_sunday(layout: State, known: Known, row: int) -> np.ndarray:
    """The shortfall to expect with no special day to go by."""
    usual = layout["profiles"][known.calendar.weekday[row]]
    return known.calendar.holiday[row] * (usual - layout["profiles"][sunday_of(layout)]) / _size(usual)


def _size(load: np.ndarray) -> np.ndarray:
    """The load itself, unless it is net load near or below zero, of which a share means nothing."""
    return np.maximum(np.abs(load), 0.5 * np.abs(load).mean() or 1.0)
