"""All that a series' forecast needs besides its data, and how that is laid out for storage."""

import datetime as dt
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from stlf_pipeline.features.adaptive.expected_load import ExpectedLoad, Regression
from stlf_pipeline.forecasting.ensemble.hourly import EnsembleSettings
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.models.contract import ModelSettings
from stlf_pipeline.models.registry import daily_model, hourly_model
from stlf_pipeline.series.clock import HOURS, day_number
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.level import LevelMemory
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather import DriverGrid

TRACK_DAYS = 91
RECORD_DAYS = 182
TRACK_WIDTH = HOURS + 2
# A track's columns. A model is judged by the first of these that there are readings for.
TRACK_TARGETS = {"curve": slice(0, HOURS), "peak": slice(HOURS, HOURS + 1), "energy": slice(HOURS + 1, TRACK_WIDTH)}
_MOSTLY_SETTLED = ("begun", "issued")  # on the days of the fit they repeat `settled`, unless weather was forecast


@dataclass(frozen=True)
class Recipe:
    """The settings that a bundle's states depend on."""

    schedule: Schedule
    hourly: dict[str, ModelSettings]
    ensemble: EnsembleSettings
    daily: dict[str, ModelSettings]
    peak_days: int
    # Those that the user set. Only they are compared, so that a release with other defaults still uses the bundle.
    chosen: dict[str, Any]
    corrects_weather: bool = True  # False in bundles that learned from weather forecasts as they were issued

    @property
    def drivers(self) -> list[str]:
        return self.chosen.get("the drivers", [])

    def with_drivers(self, drivers: DriverGrid | None) -> "Recipe":
        given = {"the drivers": drivers.columns, "drivers.scales_with": drivers.scales_with} if drivers else {}
        return replace(self, chosen=self.chosen | {key: value for key, value in given.items() if value})

    def changes_to(self, other: "Recipe") -> list[str]:
        keys = sorted({*self.chosen, *other.chosen})
        pairs = ((key, self.chosen.get(key, "its default"), other.chosen.get(key, "its default")) for key in keys)
        return [f"{key} changed from {old} to {new}" for key, old, new in pairs if old != new]


@dataclass(frozen=True)
class Bundle:
    issue: int  # everything in it has learned what this issue knows
    recipe: Recipe
    day_types: DayTypes
    # By stage: "hourly/elman", "ensemble", "daily/svr", "daily_ensemble", "peak_time". One that is absent starts fresh.
    fitted: dict[str, Fitted] = field(default_factory=dict)
    # The day-ahead forecasts of the days up to `issue`, each made before its day was learned: 24 hours, peak, energy.
    track: np.ndarray = field(default_factory=lambda: np.full((TRACK_DAYS, TRACK_WIDTH), np.nan))
    # What came true of them, as the load had it then.
    track_actuals: np.ndarray = field(default_factory=lambda: np.full((TRACK_DAYS, TRACK_WIDTH), np.nan))
    # The weather of the days before `issue`, [days, 24, columns], for the morning when its file cannot be read.
    recent_weather: np.ndarray | None = None
    expected: ExpectedLoad | None = None  # the first stage of the adaptive models
    level: LevelMemory | None = None  # None until it has been fitted
    ignored: list[list[int]] = field(default_factory=list)  # the first and last day of each period that it left out
    # The hourly forecasts of the issues up to `issue`, [RECORD_DAYS, leads, 24]: intraday updates learn from them.
    record: np.ndarray | None = None

    def first_issue_to(self, last: int) -> int:
        """Where a walk to `last` begins. A bundle makes its own issue only if it is new, or there is no later one."""
        return self.issue + 1 if self.fitted and last > self.issue else self.issue

    @property
    def last_day_learned(self) -> int:
        return (self.issue * HOURS - self.recipe.schedule.gap_hours()) // HOURS - 1

    def has_learned(self, first: dt.date, last: dt.date) -> bool:
        """Whether any of these days has gone into it."""
        days = range(day_number(first), min(day_number(last), self.last_day_learned) + 1)
        return any(all(not start <= day <= end for start, end in self.ignored) for day in days)


@dataclass(frozen=True)
class Champion:
    """What the store has for a series."""

    bundle: Bundle | None = None
    version: int = 0
    pinned: bool = False
    damaged: list[str] = field(default_factory=list)  # why newer states had to be passed over
    only_later: bool = False  # it has states, but all have learned from days after the one asked for


@dataclass(frozen=True)
class Checkpoint:
    """A published version, after learning from more days."""

    version: int
    bundle: Bundle


def main_target(track_actuals: np.ndarray) -> str:
    return next(
        (name for name, columns in TRACK_TARGETS.items() if np.isfinite(track_actuals[:, columns]).any()), "curve"
    )


def bundle_to_tree(bundle: Bundle) -> dict[str, Any]:
    """Plain values and arrays alone, so that the stored form does not depend on the code's names."""
    recipe, expected = bundle.recipe, None
    if bundle.expected:
        expected = {name: value for name, value in vars(bundle.expected).items() if name not in ("schedule", "steps")}
        expected["regression"] = vars(bundle.expected.regression)
        expected |= {name: _beyond(expected["settled"], expected[name]) for name in _MOSTLY_SETTLED}
    return {
        "issue": bundle.issue,
        "schedule": asdict(recipe.schedule),
        "hourly": {name: settings.model_dump(mode="json") for name, settings in recipe.hourly.items()},
        "ensemble": recipe.ensemble.model_dump(mode="json"),
        "daily": {name: settings.model_dump(mode="json") for name, settings in recipe.daily.items()},
        "peak_days": recipe.peak_days,
        "chosen": recipe.chosen,
        "corrects_weather": recipe.corrects_weather,
        "day_types": vars(bundle.day_types),
        "fitted": {stage: vars(fitted) for stage, fitted in bundle.fitted.items()},
        "track": bundle.track,
        "track_actuals": bundle.track_actuals,
        "recent_weather": bundle.recent_weather,
        "expected": expected,
        "level": bundle.level and vars(bundle.level),
        "ignored": bundle.ignored,
        "record": bundle.record,
    }


def bundle_from_tree(tree: dict[str, Any]) -> Bundle:
    recipe = Recipe(
        Schedule(**tree["schedule"]),
        {name: hourly_model(name).settings(**values) for name, values in tree["hourly"].items()},
        EnsembleSettings(**tree["ensemble"]),
        {name: daily_model(name).settings(**values) for name, values in tree["daily"].items()},
        tree["peak_days"],
        tree["chosen"],
        tree.get("corrects_weather", False),
    )
    fitted = {stage: Fitted(**values) for stage, values in tree["fitted"].items()}
    if expected := tree["expected"]:
        expected = expected | {name: _completed(expected["settled"], expected[name]) for name in _MOSTLY_SETTLED}
        expected = ExpectedLoad(
            **expected | {"regression": Regression(**expected["regression"])}, schedule=recipe.schedule
        )
    records = tree["track"], tree["track_actuals"], tree["recent_weather"], expected
    bundle = Bundle(tree["issue"], recipe, DayTypes(**tree["day_types"]), fitted, *records)
    # One that was stored without a level has learned the load as it came, and goes on so.
    level = LevelMemory(**tree.get("level") or {"day": bundle.last_day_learned, "onsets": None})
    return replace(bundle, level=level, ignored=tree.get("ignored", []), record=tree.get("record"))


def _beyond(settled: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[..., days, 24] from the first day that differs from `settled`."""
    differs = (values != settled).reshape(-1, *settled.shape).any(axis=(0, 2))
    return values[..., differs.argmax() :, :]


def _completed(settled: np.ndarray, later: np.ndarray) -> np.ndarray:
    earlier = settled[: len(settled) - later.shape[-2]]
    return np.concatenate([np.broadcast_to(earlier, (*later.shape[:-2], *earlier.shape)), later], axis=-2)
