"""Where the load contradicts the holiday calendar. This only reports: no forecast depends on it."""

import calendar
import datetime
from collections.abc import Collection

import numpy as np
import pandas as pd

from stlf_pipeline.series.readings import Finding, Readings

_CHECK = "reported; check the country, subdivision and special days"
_WINDOW = 15  # days around a day that give its ordinary level


def _daytime_load(readings: Readings, timezone: str) -> pd.Series:
    table = readings.table
    local = pd.DatetimeIndex(table.timestamp).tz_convert(timezone).tz_localize(None)
    minutes = int(table.minutes.iloc[-1])
    load = table.load if table.load.notna().any() or "energy" not in table else table.energy
    working_hours = ((local.hour >= 7) & (local.hour < 18)) | (minutes >= 1440)
    by_day = load[working_hours].groupby(local[working_hours].normalize())
    return by_day.mean().where(by_day.count() * minutes >= 8 * 60).asfreq("D")


def _finding(kind: str, days: pd.DatetimeIndex, timezone: str, detail: str) -> Finding:
    local = days.tz_localize(timezone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    return Finding(
        "calendar", kind, local.min().tz_convert("UTC"), local.max().tz_convert("UTC"), len(days), detail, _CHECK
    )


def _weekend_findings(change: pd.Series, rest_weekdays: Collection[int], timezone: str) -> list[Finding]:
    by_weekday = change.groupby(change.index.day_of_week).median()
    quietest = int(by_weekday.idxmin())
    resting = by_weekday[by_weekday.index.isin(rest_weekdays)]
    if quietest in rest_weekdays or resting.empty or by_weekday[quietest] > min(-0.05, resting.max() - 0.04):
        return []
    detail = f"{calendar.day_name[quietest]} has the lowest load of the week, but the calendar has it as a working day."
    return [_finding("weekend_mismatch", change.index[change.index.day_of_week == quietest], timezone, detail)]


def _holiday_findings(change: pd.Series, names: pd.Series, drop: float, timezone: str) -> list[Finding]:
    """`change` is that of the holidays on working days, and `drop` the least that shows a day off."""
    if len(change) >= 4 and (change < -drop).mean() < 0.3:
        detail = (
            f"Only {(change < -drop).sum()} of {len(change)} holidays on working days lower the load, though weekends "
            "do. The calendar may be another country's."
        )
        return [_finding("holiday_mismatch", change.index, timezone, detail)]
    return [
        _finding("holiday_without_effect", days.index, timezone, f"{name} has the load of a working day.")
        for name, days in change.groupby(names[change.index])
        if len(days) >= 2 and days.median() > -drop / 2 and days.min() > -2 * drop
    ]


def calendar_findings(
    readings: Readings, timezone: str, holidays: dict[datetime.date, str], rest_weekdays: Collection[int]
) -> list[Finding]:
    """Holidays with a working day's load, working days with a holiday's, and a weekend on other days (Monday is 0)."""
    if readings.table.empty:
        return []
    load = _daytime_load(readings, timezone)
    if load.count() < 28 or not (load.dropna() > 0).all():  # ratios mean nothing for net load
        return []
    names = pd.Series([holidays.get(day) for day in load.index.date], load.index, dtype=object)
    rest, holiday = load.index.day_of_week.isin(list(rest_weekdays)), names.notna().to_numpy()
    working = ~rest & ~holiday
    change = load / load.where(working).rolling(_WINDOW, center=True, min_periods=4).median() - 1
    if change[working].count() < 15:
        return []
    findings = _weekend_findings(change[~holiday].dropna(), rest_weekdays, timezone)
    weekend_drop, noise = -change[rest & ~holiday].median(), 1.5 * change[working].abs().median()
    if not weekend_drop > max(0.03, 0.7 * noise):  # a load that ignores weekends says nothing of holidays
        return findings
    findings += _holiday_findings(change[holiday & ~rest].dropna(), names, 0.35 * weekend_drop, timezone)

    # Bridge days and the week around New Year are low without being holidays.
    near_holiday = pd.Series(holiday, load.index).rolling(3, center=True, min_periods=1).max() > 0
    year_end = ((load.index.month == 12) & (load.index.day >= 23)) | (load.index.day_of_year <= 2)
    dips = change < np.fmax(change.shift(1), change.shift(-1)) - 0.7 * weekend_drop
    unlisted = working & ~near_holiday & ~year_end & dips & (change < -max(0.9 * weekend_drop, 5 * noise))
    for day, fall in change[unlisted].nsmallest(20).sort_index().items():
        detail = f"On {day:%Y-%m-%d} the load is {-fall:.0%} below that of nearby working days, as on a holiday."
        findings.append(_finding("unlisted_holiday", pd.DatetimeIndex([day]), timezone, detail))
    return findings
