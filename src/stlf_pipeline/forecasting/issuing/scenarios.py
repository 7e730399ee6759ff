"""The forecast again under other weather or drivers. It starts from the same state, and nothing is learned."""

from dataclasses import replace

import numpy as np

from stlf_pipeline.forecasting.issuing.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.loops import hourly_issue
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Bundle
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.weather import WeatherGrid
from stlf_pipeline.series.weather.correction import as_issued, corrected, learn_correction

Changes = dict[str, float]  # the amount that is added to each column


def changeable_columns(weather: WeatherGrid) -> list[str]:
    return list(dict.fromkeys([*weather.columns, *(weather.drivers.columns if weather.drivers else [])]))


def scenario_forecast(
    bundle: Bundle, data: SeriesData, readings: Readings | None, issue: int, changes: Changes
) -> np.ndarray:
    """A value for each row of the issue's curve. `readings` are the weather's, needed only if it was corrected."""
    grid, schedule = data.grid, bundle.recipe.schedule
    issue_hour = (issue - 1 - grid.first_day) * HOURS + schedule.issue_hour
    ahead = (np.arange(grid.hourly.size) >= issue_hour).reshape(grid.hourly.shape)
    weather, warming = _changed(data.weather, changes, ahead)
    if readings and weather.correction is not None and warming:
        # The feed's correction depends on what it forecasts, so it is worked out for the changed forecast.
        table, stations = readings.table, readings.temperature_columns
        is_ahead = table.timestamp >= schedule.issue_times(np.array([issue]), grid.timezone)[0]
        warmer = replace(readings, table=table.assign(**table[stations].add(warming * is_ahead, axis=0)))
        last_lead = max(schedule.days, bundle.recipe.peak_days)
        correction = learn_correction(warmer, grid.first_day, grid.days, grid.timezone, schedule, last_lead)
        weather = corrected(as_issued(weather), correction)
    _, outlook = hourly_issue(bundle, replace(data, weather=weather), issue)
    intervals = lay_out(grid, schedule, bundle.day_types.rest_days, issue, issue)
    return interval_forecasts(intervals, outlook.forecasts).forecast.to_numpy()


def _changed(weather: WeatherGrid, changes: Changes, ahead: np.ndarray) -> tuple[WeatherGrid, float]:
    """Also gives the change of the mean temperature. `temperature` moves every station, and a station the mean."""
    amounts, stations = np.array([changes.get(name, 0.0) for name in weather.columns or [""]]), weather.temperatures
    if stations > 1:
        own = np.where(np.array(weather.columns[1:stations]) == "temperature", 0, amounts[1:stations])
        amounts[1:stations] = amounts[0] + own
        amounts[0] += own.mean()
    drivers = weather.drivers
    if drivers:
        drivers = replace(
            drivers, values=_plus(drivers.values, [changes.get(name, 0) for name in drivers.columns], ahead)
        )
    return replace(weather, values=_plus(weather.values, amounts.tolist(), ahead), drivers=drivers), float(amounts[0])


def _plus(values: np.ndarray, amounts: list[float], ahead: np.ndarray) -> np.ndarray:
    return values + ahead[..., None] * np.array(amounts, values.dtype)
