"""A user's file or table in, one `Readings` a series out."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from stlf_pipeline.reading.options import LoadOptions, ReadOptions, WeatherOptions
from stlf_pipeline.series.readings import Readings

ZoneOf = Callable[[str | None], str]


def _series(
    source: Path | pd.DataFrame, options: ReadOptions, zone_of: ZoneOf, alone: str | None
) -> Iterator[tuple[str | None, pd.DataFrame]]:
    if isinstance(source, Path):
        source = pd.read_parquet(source) if source.suffix == ".parquet" else pd.read_csv(source)
    key = options.series_column or "series_id"
    for name, rows in source.groupby(key) if key in source else [(alone, source)]:
        name = None if name is None else str(name)
        text = rows[options.time_column or "timestamp"]
        if pd.Timestamp(text.iloc[0]).tzinfo:
            stamps = pd.to_datetime(text, utc=True)
        else:
            stamps = pd.to_datetime(text).dt.tz_localize(options.timezone or zone_of(name)).dt.tz_convert("UTC")
        rows = rows.assign(timestamp=stamps.dt.as_unit("us")).sort_values("timestamp").drop_duplicates("timestamp")
        minutes = int(rows.timestamp.diff().median().total_seconds() // 60)
        yield name, rows.assign(minutes=minutes).reset_index(drop=True)


def read_load(source: Path | pd.DataFrame, options: LoadOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    for name, rows in _series(source, options, zone_of, "load"):
        table = rows[["timestamp", "minutes"]].assign(load=rows[options.column or "load"].astype(float))
        if options.forecast_column:
            table["existing_forecast"] = rows[options.forecast_column].astype(float)
        yield Readings(name, table)


def read_weather(source: Path | pd.DataFrame, options: WeatherOptions, zone_of: ZoneOf) -> Iterator[Readings]:
    for name, rows in _series(source, options, zone_of, None):
        columns = [column for column in rows if column.startswith("temperature")]
        yield Readings(name, rows[["timestamp", "minutes", *columns]], temperature_columns=columns)
