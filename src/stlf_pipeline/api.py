"""Forecast and backtest from DataFrames, with the pipelines' own nodes."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from kedro.io import DataCatalog, MemoryDataset
from kedro.pipeline import Pipeline
from threadpoolctl import threadpool_limits

from stlf_pipeline.configuration.files import installed_defaults
from stlf_pipeline.parameters import validate_parameters, with_every_group
from stlf_pipeline.pipeline_registry import register_pipelines
from stlf_pipeline.pipelines.fleet.runner import FleetRunner
from stlf_pipeline.pipelines.fleet.workers import disconnect
from stlf_pipeline.quiet import kedro_silenced


@dataclass(frozen=True)
class Forecast:
    """The tables of forecast.csv, daily_forecast.csv, peak_hours.csv and data_quality.csv."""

    curve: pd.DataFrame
    daily: pd.DataFrame
    peak_hours: pd.DataFrame
    data_quality: pd.DataFrame


@dataclass(frozen=True)
class Backtest:
    """The tables of backtest.parquet, metrics.csv, significance.csv and data_quality.csv."""

    forecasts: pd.DataFrame
    metrics: pd.DataFrame
    significance: pd.DataFrame
    data_quality: pd.DataFrame


def forecast(
    load: pd.DataFrame,
    weather: pd.DataFrame | None = None,
    *,
    timezone: str,
    country: str | None = None,
    subdivision: str | None = None,
    parameters: dict[str, Any] | None = None,
) -> Forecast:
    """Fit on the history and forecast the day after it, as the pipelines `retrain` and `forecast` do.

    The tables are read as files would be. `parameters` takes what conf/local/parameters.yml does.
    """
    pipelines = register_pipelines()
    pipeline = pipelines["retrain"] + pipelines["forecast"].to_outputs("forecast")
    site = {"timezone": timezone, "country": country, "subdivision": subdivision}
    tables = _run(pipeline, load, weather, site, parameters, ["forecast", "daily_forecast", "peak_hours"])
    return Forecast(*tables)


def backtest(
    load: pd.DataFrame,
    weather: pd.DataFrame | None = None,
    *,
    timezone: str,
    country: str | None = None,
    subdivision: str | None = None,
    parameters: dict[str, Any] | None = None,
) -> Backtest:
    """Forecast each test day from what was known before it, as the pipeline `backtest` does."""
    site = {"timezone": timezone, "country": country, "subdivision": subdivision}
    tables = _run(
        register_pipelines()["backtest"], load, weather, site, parameters, ["backtest", "metrics", "significance"]
    )
    return Backtest(*tables)


def _run(
    pipeline: Pipeline,
    load: pd.DataFrame,
    weather: pd.DataFrame | None,
    site: dict[str, str | None],
    parameters: dict[str, Any] | None,
    results: list[str],
) -> list[pd.DataFrame]:
    values = with_every_group(parameters or {})
    values["site"] = {**values["site"], **{key: value for key, value in site.items() if value}}
    checked = validate_parameters(values)
    timezone = checked.common_timezone
    given = {"parameters": values, "raw_load": load, **({} if weather is None else {"raw_weather": weather})}
    given |= {f"params:{group}": value for group, value in checked}
    with kedro_silenced(), tempfile.TemporaryDirectory() as folder:
        entries = installed_defaults("catalog")
        for entry in entries.values():
            entry.pop("from_parameters", None)
            if "filepath" in entry:
                entry["filepath"] = str(Path(folder, entry["filepath"]))
        catalog = DataCatalog.from_config({name: entry for name, entry in entries.items() if name not in given})
        for name, value in given.items():
            catalog[name] = MemoryDataset(value, copy_mode="assign")
        try:
            with threadpool_limits(1):
                FleetRunner().run(pipeline, catalog)
        finally:
            disconnect()
        tables = [catalog.load(name) for name in (*results, "data_quality")]
        return [_with_instants(one if isinstance(one, pd.DataFrame) else one.table(), timezone) for one in tables]


def _with_instants(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    names = table.columns.intersection(["issued_at", "timestamp", "peak_time", "start", "end"])
    return table.assign(**{name: pd.to_datetime(table[name], utc=True).dt.tz_convert(timezone) for name in names})
