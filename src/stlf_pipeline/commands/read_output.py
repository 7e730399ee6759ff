"""What `stlf read` prints."""

import csv
import io
from collections import Counter
from collections.abc import Iterable
from typing import BinaryIO

import click
import numpy as np
import pandas as pd

from stlf_pipeline.reading.time.zones import find_zone
from stlf_pipeline.series.cleaning.load import clean_load
from stlf_pipeline.series.cleaning.weather import clean_weather
from stlf_pipeline.series.readings import Finding, Readings
from stlf_pipeline.series.text import printable, spreadsheet_safe

_SERIES_SHOWN = 30


def _named_values(readings: Readings, group: str) -> list[tuple[str, pd.Series]]:
    """The load; or each temperature or driver, as a series of its own where there are several."""
    names = list(readings.table.columns.drop(["timestamp", "minutes", "issued_at"], errors="ignore"))
    columns = (
        names
        if group == "drivers"
        else readings.temperature_columns or ["mean_load" if "mean_load" in names else "load"]
    )
    if len(columns) == 1 and group != "drivers":
        return [(readings.series_id or "temperature", readings.table[columns[0]])]
    return [(" ".join(filter(None, [readings.series_id, column])), readings.table[column]) for column in columns]


def write_csv(all_series: Iterable[Readings], group: str, stream: BinaryIO) -> None:
    header = "series_id,timestamp,value\n"
    for readings in all_series:
        # The table has no room for these, and they must not pass in silence.
        for finding in readings.findings:
            if finding.finding in ("unreadable", "unreadable_time", "not_a_number", "stray_time"):
                click.echo(printable(f"Warning: {readings.series_id or group}: {finding.detail}"), err=True)
        stamps = np.datetime_as_string(readings.table.timestamp.to_numpy("datetime64[s]")).tolist()
        for name, values in _named_values(readings, group):
            quoted = io.StringIO()
            csv.writer(quoted).writerow([spreadsheet_safe(name)])
            cell = quoted.getvalue().removesuffix("\r\n")
            numbers = ["" if np.isnan(value) else f"{value:.15g}" for value in values.tolist()]
            lines = [f"{cell},{stamp}Z,{number}\n" for stamp, number in zip(stamps, numbers, strict=True)]
            stream.write((header + "".join(lines)).encode())
            header = ""


def _finding_lines(findings: list[Finding]) -> list[str]:
    counts: Counter[str] = Counter()
    first: dict[str, Finding] = {}
    for finding in findings:
        counts[finding.finding] += finding.readings
        first.setdefault(finding.finding, finding)
    return [
        f"  {kind}: {counts[kind]:,}, {found.treatment}. First at {found.start:%Y-%m-%d %H:%M} UTC: {found.detail}"
        for kind, found in first.items()
    ]


def _step_text(minutes: int) -> str:
    return f"{minutes} min" if minutes < 1440 else "a day" if minutes == 1440 else f"{minutes // 1440} days"


def series_lines(readings: Readings, timezone: str, group: str) -> list[str]:
    """A series' span, its range of values and its faults: enough to see a wrong unit or clock at a glance."""
    table, name = readings.table, readings.series_id or group
    if table.empty:
        return [f"{name}: cannot be read: {readings.findings[0].detail}"]
    steps = " then ".join(_step_text(step) for step in table.minutes.unique()[:4])
    first, last = table.timestamp.iloc[[0, -1]]
    lines = [f"{name}: {len(table):,} rows of {steps}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"]
    units = {"load": " MW", "existing_forecast": " MW", "mean_load": " MW", "energy": " MWh"} | dict.fromkeys(
        readings.temperature_columns, " °C"
    )
    for column, values in list(table.drop(columns="minutes").select_dtypes("number").items())[:12]:
        if values.notna().any():
            spread = f"lowest {values.min():,.6g}, median {values.median():,.6g}, highest {values.max():,.6g}"
            lines.append(f"  {column}: {spread}{units.get(str(column), '') * (group != 'drivers')}")
    if group != "drivers":
        readings = clean_load(readings, timezone) if "load" in table else clean_weather(readings, timezone)
    return lines + _finding_lines([finding for finding in readings.findings if finding.start is not pd.NaT])


def describe(all_series: Iterable[Readings], group: str, timezone: str | None) -> None:
    notes: dict[str, None] = {}
    lines, count = [], 0
    for count, readings in enumerate(all_series, 1):
        notes |= dict.fromkeys(readings.notes)
        if count <= _SERIES_SHOWN or readings.table.empty:
            lines += ["", *series_lines(readings, find_zone(timezone or "UTC").tzname(None) or str(timezone), group)]
    if timezone is None and "Stamps are read on the clock of UTC." in notes:
        notes["If the file keeps local time, give its zone with --timezone."] = None
    if count > _SERIES_SHOWN:
        lines += ["", f"{count:,} series in all."]
    for line in [*notes, *lines]:
        click.echo(printable(line))
