"""Mask weather that cannot be true."""

import re
from dataclasses import replace

import numpy as np

from stlf_pipeline.series.cleaning.temperature_unit import in_one_unit
from stlf_pipeline.series.faults import run_findings, seconds_of
from stlf_pipeline.series.readings import CONVERTED, Finding, Readings

_DEW_POINT = re.compile(r"(?i)dew|dwp")
_COLDEST, _HOTTEST = -70.0, 57.0  # °C, about the records of inhabited places
_LARGEST_JUMP = 18.0  # °C between two readings; a cool change or a foehn can bring 15
_JUMP_WITHIN = 3 * 3600
_STUCK_AFTER = 4 * 86400  # seconds; a daily mean that is repeated through the day may well hold for two or three


def _jumped(seconds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Readings too far from the last good one, until they come back or that one is hours old."""
    wrong = np.zeros(len(values), bool)
    resume = 0
    for good in np.flatnonzero(np.abs(np.diff(values)) > _LARGEST_JUMP).tolist():
        first = place = good + 1
        returns = good > 0 and abs(values[first] - values[good - 1]) <= _LARGEST_JUMP / 2
        while first > resume and not returns and place < len(values) and seconds[place] - seconds[good] <= _JUMP_WITHIN:
            if abs(values[place] - values[good]) <= 0.75 * _LARGEST_JUMP:
                break
            wrong[place] = True
            place += 1
        resume = max(resume, place if place > first else 0)
    return wrong


def _stuck(seconds: np.ndarray, values: np.ndarray) -> np.ndarray:
    places = np.arange(len(values))
    since = np.maximum.accumulate(np.where(np.diff(values, prepend=np.nan) != 0, places, 0))
    return (seconds - seconds[since] >= _STUCK_AFTER) & (places - since >= 24)


def _impossible(name: str, values: np.ndarray, is_temperature: bool) -> np.ndarray:
    if is_temperature or _DEW_POINT.search(name):
        return (values < _COLDEST - (0 if is_temperature else 20)) | (values > _HOTTEST)
    if re.search(r"(?i)humid|\br_?h\b|rhum", name):
        return (values < 0) | (values > 110)
    return np.isin(values, [-99.9, -999, -999.9, -9999, 999.9, 9999, 9999.9]) | np.isinf(values)


def _gaps(seconds: np.ndarray, minutes: np.ndarray) -> list[Finding]:
    """Stretches of three hours or more with no temperature."""
    ends = seconds + 60 * minutes
    missing = np.append(seconds[1:] - ends[:-1], 0)
    return run_findings(
        "weather", "gap", ends, missing >= 3 * 3600, lambda row: f"No temperature for {missing[row] / 3600:.0f} hours.",
        "left missing",
    )  # fmt: skip


def clean_weather(readings: Readings, timezone: str) -> Readings:
    """The same rows, with NaN for each value that cannot be true, judged by it and earlier values alone."""
    table = readings.table
    if table.empty:
        return readings
    seconds, findings, masked = seconds_of(table.timestamp), list(readings.findings), dict[str, np.ndarray]()
    issued = seconds_of(table.issued_at) if "issued_at" in table else seconds
    for name in readings.value_columns:
        values, is_temperature = table[name].to_numpy(float), name in readings.temperature_columns
        converted = np.zeros(len(values), bool)

        def describe(row: int, name: str = name, values: np.ndarray = values) -> str:
            return f"'{name}' reads {values[row]:g}."

        if is_temperature or _DEW_POINT.search(name):
            values, converted = in_one_unit(seconds, issued, values)
            findings += run_findings("weather", "temperature_unit", seconds, converted, describe, "converted")
        if is_temperature and converted.any():
            masked[CONVERTED] = np.maximum(masked.get(CONVERTED, 0.0), converted)
        wrong = _impossible(name, values, is_temperature)
        stuck = np.zeros(len(values), bool)
        # Forecasts of different ages are not one sequence, and a later one must not mask an earlier one.
        if is_temperature and "issued_at" not in table:
            rows = np.flatnonzero(~wrong & ~np.isnan(values))
            wrong[rows], stuck[rows] = _jumped(seconds[rows], values[rows]), _stuck(seconds[rows], values[rows])
        kind = "implausible_temperature" if is_temperature else "implausible_weather"
        findings += run_findings("weather", kind, seconds, wrong, describe, "masked")
        findings += run_findings("weather", "stuck_temperature", seconds, stuck, describe, "masked")
        masked[name] = np.where(wrong | stuck, np.nan, values)
    if readings.temperature_columns:
        read = np.any([table[name].notna() for name in readings.temperature_columns], axis=0)
        findings += _gaps(seconds[read], table.minutes.to_numpy()[read]) if read.any() else []
    return replace(readings, table=table.assign(**masked), findings=findings)
