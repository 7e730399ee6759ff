"""Where the daily job starts from: the stored model if it suits the data, else one that is fitted on the spot."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.adaptive.drivers import has_begun_to_vary, is_in_another_unit
from stlf_pipeline.forecasting.loops import train
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Bundle, Champion, Recipe
from stlf_pipeline.forecasting.publishing.promotion import is_rewritten, learned_too_much, out_of_reach
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import Window, newest_window
from stlf_pipeline.models.registry import LAG_READERS, SHARES_A_START, daily_model, hourly_model
from stlf_pipeline.series.clock import HOURS, date_of
from stlf_pipeline.series.drivers import as_learned, unread_drivers
from stlf_pipeline.series.grid import SHORT_GAP_HOURS
from stlf_pipeline.series.weather import weather_from_memory

# Quick to fit, for a morning without a sound bundle.
_STAND_BY_HOURLY, _STAND_BY_DAILY = ("naive", "adaptive_linear"), ("naive", "hourly_curve")


@dataclass(frozen=True)
class Resumed:
    bundle: Bundle
    version: int  # 0 for a bundle that was fitted on the spot
    window: Window  # the issues that the load lets it walk
    wanted: int  # the issue to make, which lies beyond those if the load is late
    fallback: bool
    warnings: list[str]


def resume(
    champion: Champion, recipe: Recipe, data: SeriesData, wanted: int, shared: Fitted | None = None
) -> tuple[Resumed, SeriesData]:
    """Also gives the data as the bundle is to see it."""
    reached = min(wanted, data.grid.latest_issue)
    warnings, version, fallback = list(champion.damaged), champion.version, bool(champion.damaged)
    if start := champion.bundle:
        if data.weather.problem:
            columns, end = start.recipe.chosen["the weather columns"], start.issue - 1 - data.grid.first_day
            data = replace(data, weather=weather_from_memory(data.weather, columns, start.recent_weather, end))
            recipe = replace(recipe, chosen={**recipe.chosen, "the weather columns": columns})
        if start.recipe.drivers:
            data, unlearned = _with_drivers_of(start, data)
            recipe, warnings = recipe.with_drivers(data.weather.drivers), [*warnings, *unlearned]
        if faults := start.recipe.changes_to(recipe) or list(filter(None, [out_of_reach(start, data)])):
            unpin = "`stlf models unpin`, then " if champion.pinned else ""
            raise InputError(f"retrain first ({unpin}`kedro run --pipelines retrain`): {'; '.join(faults)}")
    if start and not is_rewritten(start, data):
        bundle, data = start, data.seen_by(start.recipe)
        if learned := learned_too_much(start, data):
            warnings.append(f"{learned}: `kedro run --pipelines retrain` makes one that has not")
    elif champion.only_later:
        warnings.append(f"every stored model has learned from days after {date_of(wanted)}, so one was fitted for it")
        bundle, _ = train(recipe, data, newest_window(data.grid, reached), shared)
    elif not (start or champion.damaged) and (new := _from_shared_start(recipe, data, reached, shared)):
        warnings.append(
            "the series is new, so a model was fitted from the fleet's shared start: `retrain` publishes one"
        )
        bundle = new
    else:
        cause = "the load of past days is no longer what the model learned" if start else "there is no sound model"
        warnings.append(f"{cause}, so a simple one stood in: check the data, then `kedro run --pipelines retrain`")
        bundle, _ = train(_stand_by(recipe), data, newest_window(data.grid, reached))
        version, fallback = 0, True
    if wanted > reached:
        warnings.append(f"the load is late: the newest forecast that it allows is for {date_of(reached)}")
    elif 0 < (hours := _newest_gap(data, wanted)) <= SHORT_GAP_HOURS:
        warnings.append(f"the last {hours} h of load before the issue time are missing or masked, and were filled")
    last = max(reached, bundle.issue)
    return Resumed(bundle, version, Window(bundle.first_issue_to(last), last, last), wanted, fallback, warnings), data


def _with_drivers_of(bundle: Bundle, data: SeriesData) -> tuple[SeriesData, list[str]]:
    """The drivers that the bundle learned from, and warnings of those that can have no effect."""
    names, read = bundle.recipe.drivers, data.weather.drivers or unread_drivers(data.grid.days, "")
    drivers, unlearned = as_learned(read, names), [name for name in read.columns if name not in names]
    if not read.columns:
        drivers = replace(drivers, scales_with=bundle.recipe.chosen.get("drivers.scales_with"))
    rescaled: list[str] = []
    if bundle.expected:
        scale = bundle.expected.regression.driver_scale
        unlearned += [
            name for name in compress(names, has_begun_to_vary(scale, drivers.values)) if name != drivers.scales_with
        ]
        rescaled = list(compress(names, is_in_another_unit(scale, drivers.values[0])))
        drivers = as_learned(drivers, names, without=rescaled)
    causes = dict.fromkeys(unlearned, "is new or was constant when the model was fitted")
    causes |= dict.fromkeys(rescaled, "seems to be in another unit than when the model was fitted")
    return replace(data, weather=replace(data.weather, drivers=drivers)), [
        f"the driver {name} {cause}, so it has no effect until `kedro run --pipelines retrain`"
        for name, cause in causes.items()
    ]


def _newest_gap(data: SeriesData, issue: int) -> int:
    """How many of the newest hours that the issue should know have no reading."""
    known_hours = (issue - data.grid.first_day) * HOURS - data.grid.schedule.gap_hours()
    return int(np.isfinite(data.grid.hourly.ravel()[:known_hours][::-1]).argmax())


def _from_shared_start(recipe: Recipe, data: SeriesData, issue: int, shared: Fitted | None) -> Bundle | None:
    """The stand-by models and the networks, if those could begin from the start."""
    if not shared or SHARES_A_START not in recipe.hourly or data.grid.daily_only:
        return None
    quick = _stand_by(recipe)
    hourly = quick.hourly | {name: recipe.hourly[name] for name in LAG_READERS if name in recipe.hourly}
    bundle, _ = train(replace(quick, hourly=hourly), data, newest_window(data.grid, issue), shared)
    return bundle if bundle.fitted[f"hourly/{SHARES_A_START}"].state.get("borrowed_days") else None


def _stand_by(recipe: Recipe) -> Recipe:
    hourly = {name: hourly_model(name).settings() for name in _STAND_BY_HOURLY}
    daily = {name: daily_model(name).settings() for name in _STAND_BY_DAILY if recipe.daily}
    return replace(recipe, hourly=hourly, daily=daily)
