"""The daily job for one series: learn from the new days, then issue a whole forecast, whatever is missing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError
from stlf_pipeline.features.daily.known import TARGETS
from stlf_pipeline.forecasting.issuing.intervals import interval_forecasts, lay_out
from stlf_pipeline.forecasting.issuing.quantiles import TAILS, with_levels
from stlf_pipeline.forecasting.issuing.tables import (
    FORECAST_COLUMNS,
    daily_forecast_table,
    drivers_table,
    peak_hours_table,
)
from stlf_pipeline.forecasting.publishing.bundle import (
    TRACK_DAYS,
    TRACK_TARGETS,
    Bundle,
    Champion,
    Checkpoint,
    Recipe,
    main_target,
)
from stlf_pipeline.forecasting.publishing.promotion import is_rewritten, out_of_reach
from stlf_pipeline.forecasting.system import SeriesData, Walked, advance, train
from stlf_pipeline.forecasting.window import newest_window
from stlf_pipeline.models.registry import daily_model, hourly_model
from stlf_pipeline.series.clock import HOURS, date_of
from stlf_pipeline.series.grid import SHORT_GAP_HOURS
from stlf_pipeline.series.weather import weather_from_memory

_DAYS_TO_WAIT_FOR_DATA = 14
# Quick to fit, for a morning without a sound bundle.
_STAND_BY_HOURLY, _STAND_BY_DAILY = ("naive", "adaptive_linear"), ("naive", "hourly_curve")


@dataclass(frozen=True)
class Issued:
    """One issue's tables, with times in UTC. Those that do not apply are empty."""

    issue: int
    timezone: str
    version: int  # of the model; 0 for one that was fitted on the spot
    curve: pd.DataFrame
    daily: pd.DataFrame
    peak_hours: pd.DataFrame
    drivers: pd.DataFrame
    recent: pd.DataFrame  # the day-ahead `forecast` and the `actual` of the main `target`, by `day` number and `hour`
    warnings: list[str]

    @property
    def faults(self) -> list[str]:
        """The words of its statuses, other than `ok`."""
        statuses = [*self.curve.get("status", []), *self.daily.get("status", [])]
        return list(dict.fromkeys(word for status in statuses for word in status.split("+") if word != "ok"))

    def with_levels(self, levels: list[float]) -> "Issued":
        return replace(self, curve=with_levels(self.curve, levels), daily=with_levels(self.daily, levels, TARGETS))

    def marked_stale(self) -> "Issued":
        def marked(table: pd.DataFrame) -> pd.DataFrame:
            if table.empty or "stale_load" in self.faults:
                return table
            return table.assign(status=("stale_load+" + table.status).str.removesuffix("+ok"))

        return replace(self, curve=marked(self.curve), daily=marked(self.daily))


def issue_forecast(
    champion: Champion, recipe: Recipe, data: SeriesData, wanted: int, peak_limit: float | None = None
) -> tuple[Issued, Checkpoint | None]:
    """The forecast whose lead day 1 is `wanted`, and the state to keep if it learned something new."""
    reached = min(wanted, data.grid.latest_issue)
    warnings, checkpoint, fallback = list(champion.damaged), None, bool(champion.damaged)
    if start := champion.bundle:
        if data.weather.problem:
            columns, end = start.recipe.chosen["the weather columns"], start.issue - 1 - data.grid.first_day
            data = replace(data, weather=weather_from_memory(data.weather, columns, start.recent_weather, end))
            recipe = replace(recipe, chosen={**recipe.chosen, "the weather columns": columns})
        if faults := start.recipe.changes_to(recipe) or list(filter(None, [out_of_reach(start, data)])):
            unpin = "`stlf models unpin`, then " if champion.pinned else ""
            raise InputError(f"retrain first ({unpin}`kedro run --pipelines retrain`): {'; '.join(faults)}")
    if start and not is_rewritten(start, data):
        bundle, walked = advance(start, data, max(reached, start.issue))
        if bundle.issue > start.issue and _worth_keeping(bundle, start, data):
            checkpoint = Checkpoint(champion.version, bundle)
    elif champion.only_later:
        warnings.append(f"every stored model has learned from days after {date_of(wanted)}, so one was fitted for it")
        bundle, walked = train(recipe, data, newest_window(data.grid, reached))
    else:
        cause = "the load of past days is no longer what the model learned" if start else "there is no sound model"
        warnings.append(f"{cause}, so a simple one stood in: check the data, then `kedro run --pipelines retrain`")
        bundle, walked = train(_stand_by(recipe), data, newest_window(data.grid, reached))
        champion, fallback = Champion(), True
    recent = _recent(bundle)
    if late := wanted > data.grid.latest_issue:
        warnings.append(f"the load is late: the newest forecast that it allows is for {date_of(reached)}")
    elif 0 < (hours := _newest_gap(data, wanted)) <= SHORT_GAP_HOURS:
        warnings.append(f"the last {hours} h of load before the issue time are missing or masked, and were filled")
    if wanted > bundle.issue:
        walked = _beyond_the_load(bundle, walked, data, wanted)
    warnings += walked.failures()
    tables = _tables(bundle, walked, data, wanted, peak_limit, late, fallback)
    return Issued(wanted, data.grid.timezone, champion.version, *tables, recent, warnings), checkpoint


def _worth_keeping(bundle: Bundle, start: Bundle, data: SeriesData) -> bool:
    """A state that is not kept costs only time: the next run catches up, with whatever data has come by then."""
    learned, tomorrow = bundle.last_day_learned - data.grid.first_day, bundle.issue - data.grid.first_day
    # No whole day in a week: perhaps one mistyped date has carried the load into the future.
    if np.isnan(bundle.track_actuals[-(tomorrow - learned + 7) :, HOURS:]).all():
        return False
    rows = np.arange(learned, tomorrow + 1)
    has_weather = data.weather.present[data.weather.layer(rows - tomorrow + 1), rows].all()
    whole = (bool(has_weather) or not data.weather.columns) and bundle.last_day_learned <= data.grid.last_day
    return whole or bundle.issue - start.issue > _DAYS_TO_WAIT_FOR_DATA


def _newest_gap(data: SeriesData, issue: int) -> int:
    """How many of the newest hours that the issue should know have no reading."""
    known_hours = (issue - data.grid.first_day) * HOURS - data.grid.schedule.gap_hours()
    return int(np.isfinite(data.grid.hourly.ravel()[:known_hours][::-1]).argmax())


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
        curve = interval_forecasts(intervals, walked.hourly.forecasts).assign(status=status)[
            [*FORECAST_COLUMNS, *TAILS]
        ]
        drivers = drivers_table(walked.hourly.forecasts, schedule, grid.timezone, issue)
    if walked.daily and walked.peak_hours is not None:
        statuses = walked.daily.conditions.status(-1, late, fallback)
        daily = daily_forecast_table(walked.daily, walked.peak_hours[-1], statuses, grid, schedule, limit)
        peak_hours = peak_hours_table(walked.peak_hours[-1:], issue, schedule, grid.timezone)
    return curve, daily, peak_hours, drivers


def _recent(bundle: Bundle) -> pd.DataFrame:
    target = main_target(bundle.track_actuals)
    forecast, actual = (track[:, TRACK_TARGETS[target]] for track in (bundle.track, bundle.track_actuals))
    row, hour = np.indices(actual.shape).reshape(2, -1)
    day = bundle.issue + 1 - TRACK_DAYS + row
    return pd.DataFrame(
        {"target": target, "day": day, "hour": hour, "forecast": forecast.ravel(), "actual": actual.ravel()}
    )
