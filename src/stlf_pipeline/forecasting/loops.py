"""The graph's steps in one call, for what loops or branches and so cannot be drawn.

That is bridging late load day by day, fitting a stand-by model, sampling a fleet for its shared start, and bringing the
champion up to its trial.
"""

from dataclasses import replace

import numpy as np

from stlf_pipeline.features.adaptive.expected_load import fit_expected
from stlf_pipeline.features.adaptive.lag_features import build_lag_features
from stlf_pipeline.features.adaptive.situation import Lagged
from stlf_pipeline.features.daily.known import build_daily_features, daily_known_from
from stlf_pipeline.features.known import Known, build_features, known_at, known_from
from stlf_pipeline.forecasting.ensemble.outlook import Outlook, Walked, daily_outlook, hourly_outlook
from stlf_pipeline.forecasting.ensemble.peak_time import PeakChances, peak_hour_chances
from stlf_pipeline.forecasting.first_stage import expect_load
from stlf_pipeline.forecasting.level import at_level, level_at
from stlf_pipeline.forecasting.preparation import SeriesData, day_types_at
from stlf_pipeline.forecasting.publishing.bundle import Bundle, Recipe
from stlf_pipeline.forecasting.publishing.track import take_note
from stlf_pipeline.forecasting.walk import Fitted, fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.registry import LAG_READERS, daily_model, hourly_model
from stlf_pipeline.series.calendar import build_calendar
from stlf_pipeline.series.weather.hindsight import with_hindsight


def train(recipe: Recipe, data: SeriesData, window: Window, shared: Fitted | None = None) -> tuple[Bundle, Walked]:
    day_types = day_types_at(data.grid, data.site, recipe.schedule, window.first_issue)
    data = replace(data, weather=with_hindsight(data.weather, recipe.schedule, window.start))
    return advance(Bundle(window.first_issue, recipe, day_types), data, window.end, shared=shared)


def first_stage_at(data: SeriesData, issue: int) -> Known:
    """What an adaptive model is given for a fit at `issue`. Its days' lags are made when they are asked for."""
    grid = data.grid
    day_types = day_types_at(grid, data.site, grid.schedule, issue)
    calendar = build_calendar(data.site, day_types, grid.first_day, grid.days)
    features = build_features(grid, data.weather, calendar, grid.schedule, level_at(data, calendar, issue, issue, None))
    expected = fit_expected(known_at(features, issue))
    return known_at(features, issue, Lagged(features, expected, build_lag_features(features, expected, issue + 1)))


def advance(
    bundle: Bundle, data: SeriesData, last: int, stand_in: np.ndarray | None = None, shared: Fitted | None = None
) -> tuple[Bundle, Walked]:
    """Learn from each issue up to `last` that the bundle has not seen, and forecast. Its own issue can be made again.

    `stand_in` [days, 24] fills missing load among the inputs, where it is not NaN.
    """
    recipe, grid, fitted, expected = bundle.recipe, data.grid, dict(bundle.fitted), bundle.expected
    first, calendar = (
        bundle.first_issue_to(last),
        build_calendar(data.site, bundle.day_types, grid.first_day, grid.days),
    )
    level = level_at(data, calendar, first, last, bundle.level)
    hourly = daily = peak_hours = lagged = None
    if not grid.daily_only:
        features, members = build_features(grid, data.weather, calendar, recipe.schedule, level, stand_in), {}
        if any(name in recipe.hourly for name in LAG_READERS):
            expected, failure = expect_load(expected, features, first, last)
            if expected and not failure:
                lagged = Lagged(features, expected, build_lag_features(features, expected, first))
        for name, settings in recipe.hourly.items():
            stage, model = f"hourly/{name}", hourly_model(name)
            start = fitted.get(stage) or fit_model(model, known_at(features, first, lagged), settings, shared)
            fitted[stage], forecasts = walk(model, settings, start, known_from(features, first, last, lagged))
            members[name] = at_level(forecasts, features)
        fitted["ensemble"], hourly = hourly_outlook(fitted.get("ensemble"), members, features, grid, recipe.ensemble)
    if recipe.daily:
        days, members = build_daily_features(grid, data.weather, calendar, recipe.schedule, recipe.peak_days, level), {}
        issues = list(daily_known_from(days, first, last, hourly.forecasts.values if hourly else None))
        for name, settings in recipe.daily.items():
            stage, day_model = f"daily/{name}", daily_model(name)
            start = fitted.get(stage) or fit_model(day_model, issues[0], settings)
            fitted[stage], forecasts = walk(day_model, settings, start, issues)
            members[name] = at_level(forecasts, days)
        fitted["daily_ensemble"], daily = daily_outlook(fitted.get("daily_ensemble"), members, days)
        fitted["peak_time"], chances = peak_hour_chances(fitted.get("peak_time"), issues)
        peak_hours = PeakChances(first, chances)
    walked = Walked(hourly, daily, peak_hours)
    return take_note(replace(bundle, fitted=fitted, expected=expected), walked, data, last, level), walked


def beyond_the_load(bundle: Bundle, walked: Walked, data: SeriesData, wanted: int) -> tuple[Bundle, Walked]:
    """Go on a day at a time with each forecast standing in for the load that has not come. No state is kept."""
    stand_in = np.full(data.grid.hourly.shape, np.nan)
    leads = np.array(bundle.recipe.schedule.leads)
    while bundle.issue < wanted:
        if walked.hourly:
            stand_in[bundle.issue - data.grid.first_day - 1 + leads] = walked.hourly.forecasts.values[-1]
        bundle, walked = advance(bundle, data, bundle.issue + 1, stand_in)
    return bundle, walked


def hourly_issue(bundle: Bundle, data: SeriesData, issue: int) -> tuple[Bundle, Outlook]:
    """Bring the hourly models alone up to `issue`, however late the load is, and make that issue."""
    hourly_only = replace(bundle, recipe=replace(bundle.recipe, daily={}))
    reached = max(bundle.issue, min(issue, data.grid.latest_issue))
    bundle, walked = beyond_the_load(*advance(hourly_only, data, reached), data, issue)
    assert walked.hourly is not None
    return bundle, walked.hourly
