"""Put load on a regular grid and mask its faults, judging each reading by itself and earlier readings alone."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.cleaning.dead import faint_readings
from stlf_pipeline.series.cleaning.flat import false_zeros, stuck_readings
from stlf_pipeline.series.cleaning.history import Pace, by_cycle, row_quantile, well_filled
from stlf_pipeline.series.cleaning.jumps import Jump, find_jumps
from stlf_pipeline.series.cleaning.stretches import DAY_MINUTES, Stretch, join, local_days, stretches
from stlf_pipeline.series.clock import day_number
from stlf_pipeline.series.faults import instant, instants, one_finding, run_findings, runs, seconds_of
from stlf_pipeline.series.readings import Finding, Readings
from stlf_pipeline.series.site import Period

_FALSE_ZERO = "Zero stands for a missing value."
_DEAD = "The meter reads next to nothing, and not the shape of a load."
_DAY_SECONDS = 86_400
_FAR_APART_DAYS, _TOO_SHORT_DAYS = 366, 28
_LEAST_SHARE_READ = 0.02


def _jump_findings(jumps: list[Jump], starts: np.ndarray, values: np.ndarray) -> list[Finding]:
    findings = []
    for kind in ("spike", "doubled_hour"):
        marked, expected = np.zeros(len(values), bool), np.zeros(len(values))
        for jump in (jump for jump in jumps if jump.kind == kind):
            marked[jump.first : jump.stop], expected[jump.first : jump.stop] = True, jump.expected

        def describe(row: int, expected: np.ndarray = expected) -> str:
            return f"It reads {values[row]:,.6g} where about {expected[row]:,.6g} was expected."

        findings += run_findings("load", kind, starts, marked & ~np.isnan(values), describe, "masked")
    for jump in jumps:
        times = starts[jump.first : jump.stop]
        if jump.kind == "level_change":
            detail = f"The load jumps to {jump.ratio:.3g} times its level and stays there."
            findings += one_finding("load", jump.kind, times, detail, "masked; later readings are the new level")
        elif jump.kind == "unit_change":
            detail = f"The readings become {jump.ratio:g} times what they were, as when the unit changes."
            treatment = "masked; later readings are converted to the earlier unit"
            findings += one_finding("load", jump.kind, times, detail, treatment)
    return findings


def _shift_findings(values: np.ndarray, starts: np.ndarray, pace: Pace, jumps: list[Jump]) -> list[Finding]:
    """Changes of level that came in steps small enough to pass: two weeks that share no level with the four before."""
    levels = row_quantile(well_filled(by_cycle(values, pace)), 0.5)
    cycles = np.flatnonzero(~np.isnan(levels))
    if pace.daily or len(cycles) < 42:
        return []
    windows = sliding_window_view(levels[cycles], 42)
    before, after = np.sort(windows[:, :28]), np.sort(windows[:, 28:])
    steady = (before[:, 1] > 0.4 * before[:, -2]) & (after[:, 0] > 0) & (cycles[41:] - cycles[:-41] < 50)
    ratio = after[:, 7] / np.where(steady, before[:, 14], np.nan)
    apart = (after[:, 1] > 1.25 * before[:, -2]) | (1.25 * after[:, -2] < before[:, 1])
    known = [jump.first // pace.cycle for jump in jumps if jump.kind.endswith("_change")]
    findings = []
    for first, stop in runs(apart & (np.abs(np.log(ratio)) > 0.25)):
        window = (first + stop - 1) // 2
        if all(abs(cycles[window + 28] - cycle) > 14 for cycle in known):
            known.append(cycles[window + 28])
            when = instant(starts[known[-1] * pace.cycle])
            detail = f"From about this day the load is {ratio[window]:.3g} times that of the month before."
            findings.append(Finding("load", "level_change", when, when, 0, detail, "kept"))
    return findings


def _mask(raw: np.ndarray, starts: np.ndarray, pace: Pace, declared: np.ndarray, findings: list[Finding]) -> np.ndarray:
    zeros = false_zeros(raw, pace)
    findings += run_findings("load", "zero", starts, zeros, lambda _: _FALSE_ZERO, "masked")
    values = np.where(zeros, np.nan, raw)
    faint = faint_readings(values, pace)
    findings += run_findings("load", "dead_meter", starts, faint.dead, lambda _: _DEAD, "masked")
    values[faint.dead] = np.nan
    stuck = stuck_readings(values, pace)
    findings += run_findings(
        "load", "stuck", starts, stuck, lambda row: f"The meter stays at {raw[row]:,.6g}.", "masked"
    )
    values[stuck] = np.nan
    jumps, divisor = find_jumps(values / declared, pace)
    jumps = [replace(jump, expected=jump.expected * declared[jump.first]) for jump in jumps]
    findings += _jump_findings(jumps, starts, values)
    for jump in jumps:
        values[jump.first : jump.stop] = np.nan
    values[faint.on_trial] = np.nan
    values /= divisor
    findings += _shift_findings(values / declared, starts, pace, jumps)
    return values


def _measured(stretch: Stretch) -> np.ndarray:
    return np.any([~np.isnan(stretch.values[name]) for name in ("load", "energy") if name in stretch.values], axis=0)


def _gap_findings(grid: Stretch, readings: Readings) -> list[Finding]:
    """Where the file has no value, between its first and its last. Conflicting rows are reported as such."""
    present = _measured(grid)
    missing = ~present & np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    for finding in readings.findings:
        if finding.finding == "conflicting_duplicate" and finding.readings == 1:
            missing[grid.starts == finding.start.timestamp()] = False
    return run_findings("load", "gap", grid.starts, missing, lambda _: "There is no reading.", "left missing")


def _resolution_findings(parts: list[Stretch], minutes: int) -> list[Finding]:
    findings = []
    for part in (part for part in parts if part.minutes != minutes):
        if part.minutes == DAY_MINUTES:
            treatment = "dropped"
        elif minutes == DAY_MINUTES:
            treatment = "reduced to daily values"
        else:
            treatment = f"{'averaged' if part.minutes < minutes else 'repeated'} to {minutes} minutes"
        detail = f"These readings are {part.minutes} minutes long."
        findings += one_finding("load", "resolution", part.starts, detail, treatment)
    return findings


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """The reader's tables are in order already; one made by hand may not be."""
    if not (np.diff(seconds_of(table.timestamp)) > 0).all():
        table = table.sort_values("timestamp", kind="stable").drop_duplicates("timestamp")
    return table.assign(load=table.load.where(np.isfinite(table.load)))


def _without_strays(table: pd.DataFrame, findings: list[Finding]) -> pd.DataFrame:
    """A few days, years from the rest, are mistyped or left over. The newest rows cannot be dropped on a guess."""
    seconds = seconds_of(table.timestamp)
    island = np.cumsum(np.diff(seconds, prepend=seconds[0]) > _FAR_APART_DAYS * _DAY_SECONDS)
    if not island[-1]:
        return table
    _, first_of_day = np.unique(seconds // _DAY_SECONDS, return_index=True)
    short = (np.bincount(island[first_of_day]) < _TOO_SHORT_DAYS)[island]
    if short[-1]:
        resumes = int(np.argmax(island == island[-1]))
        raise InputError(
            f"the load stops on {instant(seconds[resumes - 1]):%Y-%m-%d} and goes on from "
            f"{instant(seconds[resumes]):%Y-%m-%d} with under {_TOO_SHORT_DAYS} days, which is too little history. "
            "Look for stray rows or a mistyped year"
        )
    findings += one_finding("load", "stray_time", seconds[short], "A few days lie years before the rest.", "dropped")
    return table[~short]


def _require_dense(table: pd.DataFrame) -> pd.DataFrame:
    """Rows strewn over decades would pass for history, and their grid would fill the memory."""
    first, last = table.timestamp.iloc[[0, -1]]
    days, days_read = (last - first).days, table.minutes.sum() / DAY_MINUTES
    if days > _FAR_APART_DAYS and days_read < _LEAST_SHARE_READ * days:
        raise InputError(
            f"the load runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, but its readings add up to only "
            f"{days_read:.0f} days. Look for stray rows or mistyped years"
        )
    return table


def _ignore(part: Stretch, periods: Sequence[Period], timezone: str) -> list[Finding]:
    days, findings = local_days(part.starts, timezone), []
    for first, last in periods:
        inside = (day_number(first) <= days) & (days <= day_number(last)) & _measured(part)
        findings += one_finding("load", "ignored", part.starts[inside], "It is in site.ignored_periods.", "masked")
        for name in part.values.keys() - {"existing_forecast"}:
            part.values[name] = np.where(inside, np.nan, part.values[name])
    return findings


def _declared(starts: np.ndarray, steps: Mapping[dt.datetime, float], timezone: str) -> np.ndarray:
    """The factor on each reading that is no surprise, since the user has told of it."""
    factor = np.ones(len(starts))
    for when, ratio in steps.items():
        factor[starts >= when.replace(tzinfo=ZoneInfo(timezone)).timestamp()] *= ratio
    return factor


def clean_load(
    readings: Readings, timezone: str, ignored: Sequence[Period] = (), steps: Mapping[dt.datetime, float] | None = None
) -> Readings:
    """A row for every interval from the first good reading to the last, with NaN where one is missing or masked.

    Nothing is filled. Rows that hold only `existing_forecast` may follow. The table is empty if no reading is good.
    """
    if readings.table.empty:
        return readings
    findings = list(readings.findings)
    parts = stretches(_require_dense(_without_strays(_tidy(readings.table), findings)), timezone)
    unmasked = join(parts, timezone)
    findings += _resolution_findings(parts, unmasked.minutes) + _gap_findings(unmasked, readings)
    for part in parts:
        findings += _ignore(part, ignored, timezone) if ignored else []
        declared = _declared(part.starts, steps or {}, timezone)
        for name in [name for name in part.values if name != "existing_forecast"]:
            part.values[name] = _mask(part.values[name], part.starts, Pace(part.minutes), declared, findings)
        if (plan := part.values.get("existing_forecast")) is not None:
            zeros = false_zeros(plan, Pace(part.minutes))
            findings += run_findings("existing_forecast", "zero", part.starts, zeros, lambda _: _FALSE_ZERO, "masked")
            plan[zeros] = np.nan
    grid = join(parts, timezone)

    good = np.flatnonzero(_measured(grid))
    rows = slice(0, 0)
    if len(good):
        planned = np.flatnonzero(~np.isnan(grid.values.get("existing_forecast", np.empty(0))))
        rows = slice(good[0], max([good[-1], *planned[-1:]]) + 1)
    else:
        detail = "every reading is zero, blank or masked."
        findings.append(Finding("load", "unreadable", pd.NaT, pd.NaT, 0, detail, "series skipped"))
    columns = {name: values[rows] for name, values in grid.values.items()}
    table = pd.DataFrame({"timestamp": instants(grid.starts[rows]), "minutes": grid.minutes, **columns})
    return replace(readings, table=table, findings=findings)
