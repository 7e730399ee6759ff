"""Put the load's level together from what was declared and what is found, and take forecasts to it and back."""

from dataclasses import replace

import numpy as np

from stlf_pipeline.features.daily.known import DailyFeatures
from stlf_pipeline.features.known import Features
from stlf_pipeline.features.steps.reference import REFERENCE_DAYS
from stlf_pipeline.features.steps.trial import PROBATION_DAYS, Found, find_steps
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import HOURS, date_of
from stlf_pipeline.series.drivers import days_of_unknown_effect
from stlf_pipeline.series.level import Level, LevelMemory, declared_level, recent_level
from stlf_pipeline.series.weather.grid import layer_of

_DAYS_OPEN = 14  # so far before a stored model's newest day, late or corrected load can still show a step


def level_at(data: SeriesData, calendar: Calendar, first: int, last: int, memory: LevelMemory | None) -> Level | None:
    """For the issues `first` to `last`; None if it is 1 throughout. For a new fit, it is 1 on the first day ahead."""
    grid = data.grid
    planned = _planned(data, memory)
    hours = np.arange(HOURS)
    leads_when_read = -((hours + grid.schedule.gap_hours()) // HOURS)
    first_known = planned[layer_of(leads_when_read, len(planned)), :, hours].T
    found = _find(data, first_known, calendar, last, memory)
    of_load, by_issue = first_known * np.exp(found.of_load).reshape(first_known.shape), np.exp(found.by_issue)
    if memory:
        # The median, since the history may have been trimmed, or a step in it declared afterwards.
        ratios = memory.recent / recent_level(of_load, memory.day - grid.first_day)
        anchor = np.nanmedian(ratios) if np.isfinite(ratios).any() else 1.0
    else:
        anchor = 1 / (
            by_issue[first - grid.first_day]
            * planned[layer_of(np.array(1), len(planned)), first - grid.first_day].mean()
        )
    if not found.onsets and np.allclose(anchor * planned, 1, rtol=1e-12, atol=0):
        return None
    onsets = sorted({grid.first_day * HOURS + onset for onset in found.onsets})
    notes = [
        f"the load stepped to {step.ratio:.2f} times its level on {date_of(grid.first_day + step.onset // HOURS)}, "
        "and the forecast follows it. If that is wrong, name those days in site.ignored_periods"
        for step in found.steps
        if step.ended is None and grid.first_day + step.onset // HOURS >= first - PROBATION_DAYS
    ]
    return Level(grid.first_day, grid.schedule, anchor * of_load, planned, anchor * by_issue, onsets, notes)


def at_level(forecasts: Forecasts, features: Features | DailyFeatures) -> Forecasts:
    """In MW, from a model that saw these features."""
    return _times(forecasts, _ahead(forecasts, features)) if features.level else forecasts


def over_level(forecasts: Forecasts, features: Features | DailyFeatures) -> Forecasts:
    """From MW to what these features hold."""
    return _times(forecasts, 1 / _ahead(forecasts, features)) if features.level else forecasts


def _planned(data: SeriesData, memory: LevelMemory | None) -> np.ndarray:
    """[layers, days, 24]: the declared steps, times the driver that the load is proportional to."""
    grid, drivers = data.grid, data.weather.drivers
    declared = declared_level(data.site, grid.first_day, grid.days)
    if not drivers or not drivers.scales_with:
        return declared[None]
    scale = drivers.values[..., drivers.columns.index(drivers.scales_with)].astype(float)
    if len(read := scale[0][np.isfinite(scale[0])]):
        return declared * np.nan_to_num(scale / read[0], nan=1)
    if not memory:
        return declared[None]
    # The driver's file is lost, so the levels that the model remembers stand in, and the newest holds on.
    last_row = memory.day - grid.first_day
    remembered = memory.recent / recent_level(declared, last_row)
    rows, known = np.arange(last_row + 1 - len(remembered), last_row + 1), np.isfinite(remembered)
    return (declared * np.interp(np.arange(grid.days), rows[known], remembered[known])[:, None])[None]


def _find(data: SeriesData, planned: np.ndarray, calendar: Calendar, last: int, memory: LevelMemory | None) -> Found:
    grid = data.grid
    if not data.site.find_steps or (memory and memory.onsets is None):
        return Found(np.zeros(planned.size), np.zeros(grid.days))

    driven = days_of_unknown_effect(data.weather.drivers, grid.days, REFERENCE_DAYS)

    def is_open(onset: int) -> bool:
        """The old suspects that came to nothing are not judged again each day, nor any that a driver may explain."""
        if driven[onset // HOURS]:
            return False
        hour = grid.first_day * HOURS + onset
        return not memory or hour >= (memory.day - _DAYS_OPEN) * HOURS or hour in (memory.onsets or ())

    load = grid.hourly
    if grid.daily_only:
        load = (grid.peak if np.isfinite(grid.peak).any() else grid.energy)[:, None]
    return find_steps(load / planned, grid, data.weather, calendar, last - grid.first_day, is_open)


def _ahead(forecasts: Forecasts, features: Features | DailyFeatures) -> np.ndarray:
    assert features.level
    issues = forecasts.first_issue, len(forecasts.values)
    if isinstance(features, Features):
        return features.level.ahead(*issues, features.schedule.leads)
    return features.level.ahead(*issues, range(1, features.days + 1)).mean(axis=-1, keepdims=True)


def _times(forecasts: Forecasts, factor: np.ndarray) -> Forecasts:
    quantiles, parts = (
        None if more is None else more * factor[..., None] for more in (forecasts.quantiles, forecasts.parts)
    )
    return replace(forecasts, values=forecasts.values * factor, quantiles=quantiles, parts=parts)
