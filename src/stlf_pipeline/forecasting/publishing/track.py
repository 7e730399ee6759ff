"""A bundle's own records: what it forecast of late, what came true, and the weather of those days."""

from dataclasses import replace

import numpy as np

from stlf_pipeline.forecasting.ensemble.outlook import Walked
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import RECORD_DAYS, TRACK_DAYS, TRACK_WIDTH, Bundle
from stlf_pipeline.series.calendar import named_days
from stlf_pipeline.series.clock import HOURS, day_number
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.level import Level, remember

_WEATHER_DAYS_KEPT = 28


def take_note(bundle: Bundle, walked: Walked, data: SeriesData, last: int, level: Level | None) -> Bundle:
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
    # A period that is named after some of its days were learned stays in the model.
    ignored = [
        [day_number(first), day_number(final)]
        for first, final in data.site.ignored_periods
        if not bundle.level or not bundle.has_learned(first, final)
    ]
    if not len(bundle.day_types.named_days) and (data.site.country or data.site.special_days):
        bundle = replace(bundle, day_types=replace(bundle.day_types, named_days=named_days(data.site, last)))
    bundle = replace(
        bundle,
        issue=last,
        ignored=ignored,
        track=track[-TRACK_DAYS:],
        record=_recorded(bundle, walked.hourly.forecasts.values, last) if walked.hourly else None,
        recent_weather=recent_weather,
        expected=bundle.expected and bundle.expected.to_keep(),
    )
    actuals = track_actuals(data.grid, last)
    actuals[bundle.last_day_learned - last :] = np.nan
    return replace(bundle, track_actuals=actuals, level=remember(bundle.level, level, bundle.last_day_learned))


def _recorded(bundle: Bundle, curves: np.ndarray, last: int) -> np.ndarray:
    record = np.full((RECORD_DAYS + last - bundle.issue, *curves.shape[1:]), np.nan, np.float32)
    if bundle.record is None:
        record[RECORD_DAYS - TRACK_DAYS : RECORD_DAYS, bundle.recipe.schedule.leads.index(1)] = bundle.track[:, :HOURS]
    else:
        record[:RECORD_DAYS] = bundle.record
    record[-len(curves) :] = curves
    return record[-RECORD_DAYS:]


def track_actuals(grid: LoadGrid, issue: int) -> np.ndarray:
    """What came true of the track that ends at `issue`; NaN where it is not known."""
    rows = np.arange(issue + 1 - TRACK_DAYS, issue + 1) - grid.first_day
    inside = (rows >= 0) & (rows < grid.days)
    actuals = np.full((TRACK_DAYS, TRACK_WIDTH), np.nan)
    actuals[inside] = np.column_stack([grid.hourly[rows[inside]], grid.peak[rows[inside]], grid.energy[rows[inside]]])
    return actuals
