"""The daily job for one series: learn from the new days, then issue a whole forecast, whatever is missing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.bundle import TRACK_DAYS, Bundle, Champion, Checkpoint, Recipe
from stlf_pipeline.forecasting.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.promotion import out_of_reach
from stlf_pipeline.forecasting.system import SeriesData, Walked, advance, track_actuals, train
from stlf_pipeline.forecasting.tables import FORECAST_COLUMNS, daily_forecast_table, drivers_table, peak_hours_table
from stlf_pipeline.forecasting.window import newest_window
from stlf_pipeline.models.daily.registry import daily_model
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.series.clock import HOURS, date_of
from stlf_pipeline.series.weather import weather_from_memory

# Quick to fit, for a morning without a sound bundle.
_STAND_BY_HOURLY, _STAND_BY_DAILY = ("naive", "adaptive_linear"), ("naive", "hourly_curve")


@dataclass(frozen=True)
class Issued:
    """One issue's tables, with times in UTC. Those that do not apply are empty."""

    issue: int
    timezone: str
    version: int  # of the model; 0 for a stand-by one
    curve: pd.DataFrame
    daily: pd.DataFrame
    peak_hours: pd.DataFrame
    drivers: pd.DataFrame
    recent: pd.DataFrame  # the model's day-ahead `forecast` and the `actual`, for each `day` number and `hour`
    warnings: list[str]


def issue_forecast(
    champion: Champion, recipe: Recipe, data: SeriesData, wanted: int, peak_limit: float | None = None
) -> tuple[Issued, Checkpoint | None]:
    """The forecast whose lead day 1 is `wanted`, and the state to keep if it learned something new."""
    reached = min(wanted, data.grid.latest_issue)
    warnings, checkpoint = list(champion.damaged), None
    if start := champion.bundle:
        lost_weather = bool(data.weather.problem)
        if lost_weather:
            columns = start.recipe.chosen["the weather columns"]
            weather = weather_from_memory(
                data.weather, columns, start.recent_weather, start.issue - 1 - data.grid.first_day
            )
            data = replace(data, weather=weather)
            recipe = replace(recipe, chosen={**recipe.chosen, "the weather columns": columns})
        if faults := start.recipe.changes_to(recipe) or list(filter(None, [out_of_reach(start, data)])):
            unpin = "`stlf models unpin`, then " if champion.pinned else ""
            raise InputError(f"retrain first ({unpin}`kedro run --pipelines retrain`): {'; '.join(faults)}")
        bundle, walked = advance(start, data, max(reached, start.issue))
        # Days learned without their weather are not kept: they are learned properly once the file is back.
        if bundle.issue > start.issue and not lost_weather:
            checkpoint = Checkpoint(champion.version, bundle)
    elif champion.only_later:
        raise InputError(
            f"every stored model has learned from days after {date_of(wanted)}: "
            "set forecast.date to a later day, or retrain first with the same forecast.date"
        )
    else:
        warnings.append("there is no sound model, so a simple one stood in: run `kedro run --pipelines retrain`")
        bundle, walked = train(_stand_by(recipe), data, newest_window(data.grid, reached))
    recent = _recent(bundle, data)
    if late := wanted > data.grid.latest_issue:
        warnings.append(f"the load is late: the newest forecast that it allows is for {date_of(reached)}")
    if wanted > bundle.issue:
        walked = _beyond_the_load(bundle, walked, data, wanted)
    warnings += walked.failures()
    fallback = bool(champion.damaged) or not champion.bundle
    tables = _tables(bundle, walked, data, wanted, peak_limit, late, fallback)
    return Issued(wanted, data.grid.timezone, champion.version, *tables, recent, warnings), checkpoint


def _stand_by(recipe: Recipe) -> Recipe:
    hourly = {name: hourly_model(name).settings() for name in _STAND_BY_HOURLY}
    daily = {name: daily_model(name).settings() for name in _STAND_BY_DAILY if recipe.daily}
    return replace(recipe, hourly=hourly, daily=daily)


def _beyond_the_load(bundle: Bundle, walked: Walked, data: SeriesData, wanted: int) -> Walked:
    """Go on a day at a time with each forecast standing in for the load that has not come. No state is kept."""
    stand_in = np.full(data.grid.hourly.shape, np.nan)
    leads = np.array(bundle.recipe.schedule.leads)
    while bundle.issue < wanted:
        if walked.hourly:
            stand_in[bundle.issue - data.grid.first_day - 1 + leads] = walked.hourly.forecasts.values[-1]
        bundle, walked = advance(bundle, data, bundle.issue + 1, stand_in)
    return walked


def _tables(
    bundle: Bundle, walked: Walked, data: SeriesData, issue: int, limit: float | None, late: bool, fallback: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    grid, schedule = data.grid, bundle.recipe.schedule
    curve = daily = peak_hours = drivers = pd.DataFrame()
    if walked.hourly:
        intervals = lay_out(grid, schedule, bundle.day_types.rest_days, issue, issue)
        status = np.array(walked.hourly.conditions.status(-1, late, fallback))[intervals.cell[1]]
        curve = interval_forecasts(intervals, walked.hourly.forecasts).assign(status=status)[FORECAST_COLUMNS]
        drivers = drivers_table(walked.hourly.forecasts, schedule, grid.timezone, issue)
    if walked.daily and walked.peak_hours is not None:
        statuses = walked.daily.conditions.status(-1, late, fallback)
        daily = daily_forecast_table(walked.daily, walked.peak_hours[-1], statuses, grid, schedule, limit)
        peak_hours = peak_hours_table(walked.peak_hours[-1:], issue, schedule, grid.timezone)
    return curve, daily, peak_hours, drivers


def _recent(bundle: Bundle, data: SeriesData) -> pd.DataFrame:
    row, hour = np.indices((TRACK_DAYS, HOURS)).reshape(2, -1)
    day = bundle.issue + 1 - TRACK_DAYS + row
    actual = np.where(day <= bundle.last_day_learned, track_actuals(data.grid, bundle.issue)[row, hour], np.nan)
    return pd.DataFrame({"day": day, "hour": hour, "forecast": bundle.track[row, hour], "actual": actual})
