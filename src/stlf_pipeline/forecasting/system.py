"""Walk all of a bundle's models and ensembles through issues, with the steps that the backtest's nodes take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stlf_pipeline.features.daily.known import build_daily_features, daily_known_from
from stlf_pipeline.features.known import build_features, known_from
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, daily_outlook, hourly_outlook
from stlf_pipeline.forecasting.ensemble.peak_time import peak_hour_chances
from stlf_pipeline.forecasting.preparation import day_types_at
from stlf_pipeline.forecasting.publishing.bundle import TRACK_DAYS, TRACK_WIDTH, Bundle, Recipe
from stlf_pipeline.forecasting.walk import Forecasts, fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Model, ModelSettings
from stlf_pipeline.models.registry import daily_model, hourly_model
from stlf_pipeline.series.calendar import build_calendar
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.site import Site
from stlf_pipeline.series.weather import WeatherGrid

_WEATHER_DAYS_KEPT = 28


@dataclass(frozen=True)
class SeriesData:
    site: Site
    grid: LoadGrid
    weather: WeatherGrid


@dataclass(frozen=True)
class Walked:
    """What some consecutive issues gave."""

    hourly: Outlook | None = None  # None for a file of daily values
    daily: Outlook | None = None  # None if no daily model is listed
    peak_hours: np.ndarray | None = None  # [issues, days, 24] each hour's chance of holding the peak
    members: dict[str, Forecasts] = field(default_factory=dict)  # by stage, as in `Bundle.fitted`

    def failures(self) -> list[str]:
        return [f"{stage} failed ({member.failures[-1]})" for stage, member in self.members.items() if member.failures]


def train(recipe: Recipe, data: SeriesData, window: Window) -> tuple[Bundle, Walked]:
    day_types = day_types_at(data.grid, data.site, recipe.schedule, window.first_issue)
    return advance(Bundle(window.first_issue, recipe, day_types), data, window.end)


def advance(bundle: Bundle, data: SeriesData, last: int, stand_in: np.ndarray | None = None) -> tuple[Bundle, Walked]:
    """Learn from each issue up to `last` that the bundle has not seen, and forecast. Its own issue can be made again.

    `stand_in` [days, 24] fills missing load among the inputs, where it is not NaN.
    """
    recipe, grid, fitted = bundle.recipe, data.grid, dict(bundle.fitted)
    first = bundle.issue + 1 if fitted and last > bundle.issue else bundle.issue
    calendar = build_calendar(data.site, bundle.day_types, grid.first_day, grid.days)
    members: dict[str, Forecasts] = {}

    def walk_all(
        kind: str, find: Callable[[str], Model], chosen: dict[str, ModelSettings], issues: Callable[[], Iterator[Any]]
    ) -> dict[str, Forecasts]:
        for name, settings in chosen.items():
            stage, model = f"{kind}/{name}", find(name)
            start = fitted.get(stage) or fit_model(model, next(issues()), settings)
            fitted[stage], members[stage] = walk(model, settings, start, issues())
        return {name: members[f"{kind}/{name}"] for name in chosen}

    hourly = daily = peak_hours = None
    if not grid.daily_only:
        features = build_features(grid, data.weather, calendar, recipe.schedule, stand_in)
        forecasts = walk_all("hourly", hourly_model, recipe.hourly, lambda: known_from(features, first, last))
        fitted["ensemble"], hourly = hourly_outlook(fitted.get("ensemble"), forecasts, features, grid, recipe.ensemble)
    if recipe.daily:
        days = build_daily_features(grid, data.weather, calendar, recipe.schedule, recipe.peak_days)
        curves = hourly.forecasts.values if hourly else None
        forecasts = walk_all("daily", daily_model, recipe.daily, lambda: daily_known_from(days, first, last, curves))
        fitted["daily_ensemble"], daily = daily_outlook(fitted.get("daily_ensemble"), forecasts, days)
        issues = daily_known_from(days, first, last, curves)
        fitted["peak_time"], peak_hours = peak_hour_chances(fitted.get("peak_time"), issues)
    walked = Walked(hourly, daily, peak_hours, members)
    return take_note(replace(bundle, fitted=fitted), walked, data, last), walked


def take_note(bundle: Bundle, walked: Walked, data: SeriesData, last: int) -> Bundle:
    """Move the bundle's own records on to `last`, the issue at which the walk ended."""
    track = np.vstack([bundle.track, np.full((last - bundle.issue, TRACK_WIDTH), np.nan)])
    if walked.hourly:
        curves = walked.hourly.forecasts.values[:, bundle.recipe.schedule.leads.index(1)]
        track[-len(curves) :, :HOURS] = curves
    if walked.daily:
        peaks = walked.daily.forecasts.values[:, 0]
        track[-len(peaks) :, HOURS:] = peaks
    yesterday = last - data.grid.first_day - 1
    recent_weather = data.weather.values[0, max(0, yesterday - _WEATHER_DAYS_KEPT) : yesterday]
    bundle = replace(bundle, issue=last, track=track[-TRACK_DAYS:], recent_weather=recent_weather)
    actuals = track_actuals(data.grid, last)
    actuals[bundle.last_day_learned - last :] = np.nan
    return replace(bundle, track_actuals=actuals)


def track_actuals(grid: LoadGrid, issue: int) -> np.ndarray:
    """What came true of the track that ends at `issue`; NaN where it is not known."""
    rows = np.arange(issue + 1 - TRACK_DAYS, issue + 1) - grid.first_day
    inside = (rows >= 0) & (rows < grid.days)
    actuals = np.full((TRACK_DAYS, TRACK_WIDTH), np.nan)
    actuals[inside] = np.column_stack([grid.hourly[rows[inside]], grid.peak[rows[inside]], grid.energy[rows[inside]]])
    return actuals
