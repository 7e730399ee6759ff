"""Put readings on a regular grid and mask the faulty ones, judging each by itself and earlier readings alone."""

import datetime
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from stlf_pipeline.series.readings import Finding, Readings


def clean_load(readings: Readings, timezone: str) -> Readings:
    table = readings.table.set_index("timestamp")
    minutes = int(table.minutes.iloc[-1])
    usual = table.load.rolling(7 * 1440 // minutes, min_periods=1).median()
    low = table.load.rolling(7 * 1440 // minutes, min_periods=1).quantile(0.2)
    table["load"] = table.load.mask((low > 0.4 * usual) & (usual > 0) & ~table.load.between(0.1 * usual, 3 * usual))
    grid = pd.date_range(table.load.first_valid_index(), table.load.last_valid_index(), freq=f"{minutes}min")
    return replace(readings, table=table.reindex(grid).assign(minutes=minutes).reset_index(names="timestamp"))


def clean_weather(readings: Readings, timezone: str) -> Readings:
    table = readings.table.copy()
    for column in readings.temperature_columns:
        table[column] = table[column].where(table[column].between(-70, 60))
    return replace(readings, table=table)


def calendar_findings(
    readings: Readings, timezone: str, holidays: dict[datetime.date, str], rest_weekdays: Collection[int]
) -> list[Finding]:
    return []
