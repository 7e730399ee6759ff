"""From the members' forecasts to what is issued: the ensemble, with bands that allow for what it lacked."""

from dataclasses import dataclass, replace

import numpy as np

from stlf_pipeline.features.daily.known import DailyFeatures, daily_known_from
from stlf_pipeline.features.known import Features, known_from
from stlf_pipeline.forecasting.ensemble.daily import combine_daily
from stlf_pipeline.forecasting.ensemble.degradation import Conditions, widen_daily, widen_hourly
from stlf_pipeline.forecasting.ensemble.hourly import EnsembleSettings, combine
from stlf_pipeline.forecasting.ensemble.peak_time import PeakChances
from stlf_pipeline.forecasting.level import at_level, over_level
from stlf_pipeline.forecasting.sign import daily_limits, hourly_limits, within
from stlf_pipeline.forecasting.walk import Fitted, Forecasts
from stlf_pipeline.models.registry import daily_model
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.table import Table

EXISTING = "existing"


@dataclass(frozen=True)
class Outlook:
    forecasts: Forecasts
    members: list[str]
    weights: np.ndarray  # [issues, leads, members]
    conditions: Conditions

    def tables(self) -> list[Table]:
        return self.forecasts.tables()


@dataclass(frozen=True)
class Walked:
    """What some consecutive issues gave."""

    hourly: Outlook | None = None  # None for a file of daily values
    daily: Outlook | None = None  # None if no daily model is listed
    peak_hours: PeakChances | None = None

    def failures(self) -> list[str]:
        return [failure for outlook in (self.hourly, self.daily) if outlook for failure in outlook.forecasts.failures]


def hourly_outlook(
    fitted: Fitted | None, members: dict[str, Forecasts], features: Features, grid: LoadGrid, settings: EnsembleSettings
) -> tuple[Fitted, Outlook]:
    first, last = _span(members)
    failed = _failed(list(members.values()), last + 1 - first)
    if settings.use_existing:
        rows = np.arange(first, last + 1)[:, None] - grid.first_day - 1 + np.array(features.schedule.leads)
        # It is taken for a day-ahead forecast, so it was not there yet when the day was further off.
        in_time = np.array(features.schedule.leads)[:, None] <= 1
        members = {**members, EXISTING: Forecasts(first, np.where(in_time, grid.existing[rows], np.nan))}
    members = {name: over_level(member, features) for name, member in members.items()}
    fitted, combined = combine(fitted, members, known_from(features, first, last), settings)
    forecasts, conditions = widen_hourly(combined.forecasts, features, failed)
    forecasts = within(
        at_level(forecasts, features), hourly_limits(grid, features.schedule, np.arange(first, last + 1))
    )
    forecasts = replace(forecasts, schedule=features.schedule, failures=_complaints(members, ""))
    return fitted, Outlook(forecasts, combined.members, combined.weights, conditions)


def daily_outlook(
    fitted: Fitted | None, members: dict[str, Forecasts], features: DailyFeatures
) -> tuple[Fitted, Outlook]:
    first, last = _span(members)
    failed = _failed(
        [member for name, member in members.items() if not daily_model(name).may_abstain], last + 1 - first
    )
    members = {name: over_level(member, features) for name, member in members.items()}
    fitted, combined = combine_daily(fitted, members, daily_known_from(features, first, last))
    forecasts, conditions = widen_daily(combined.forecasts, features, failed)
    limits = daily_limits(features.actual, features.first_day, features.schedule, np.arange(first, last + 1))
    forecasts = within(at_level(forecasts, features), limits)
    forecasts = replace(forecasts, failures=_complaints(members, "peak_"))
    return fitted, Outlook(forecasts, combined.members, combined.weights, conditions)


def _complaints(members: dict[str, Forecasts], prefix: str) -> list[str]:
    return [complaint for name, member in members.items() for complaint in member.complaints(prefix + name)]


def _span(members: dict[str, Forecasts]) -> tuple[int, int]:
    member = next(iter(members.values()))
    return member.first_issue, member.first_issue + len(member.values) - 1


def _failed(members: list[Forecasts], issues: int) -> np.ndarray:
    failed = np.zeros(issues, bool)
    for member in members:
        failed |= np.isnan(member.values).any(axis=(1, 2))
    return failed
