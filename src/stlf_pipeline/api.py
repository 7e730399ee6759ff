"""Forecast and backtest from DataFrames, with the pipelines' own nodes."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from kedro.io import DataCatalog, MemoryDataset
from kedro.pipeline import Pipeline
from threadpoolctl import threadpool_limits

from stlf_pipeline.configuration.files import installed_defaults
from stlf_pipeline.datasets.tables import TableDataset
from stlf_pipeline.parameters import validate_parameters, with_every_group
from stlf_pipeline.pipeline_registry import register_pipelines
from stlf_pipeline.pipelines.fleet.runner import FleetRunner
from stlf_pipeline.pipelines.fleet.workers import disconnect
from stlf_pipeline.quiet import kedro_silenced


@dataclass(frozen=True)
class Forecast:
    """The tables of forecast.csv, daily_forecast.csv, peak_hours.csv, data_quality.csv and scenario_forecasts.csv."""

    curve: pd.DataFrame
    daily: pd.DataFrame
    peak_hours: pd.DataFrame
    data_quality: pd.DataFrame
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)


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
    drivers: pd.DataFrame | None = None,
    quantiles: Sequence[float] | None = None,
    scenarios: dict[str, dict[str, float]] | None = None,
) -> Forecast:
    """Fit on the history and forecast the day after it, as the pipelines `retrain` and `forecast` do.

    The tables are read as files would be. `parameters` takes what conf/local/parameters.yml does.
    """
    pipelines = register_pipelines()
    results = ["forecast", "daily_forecast", "peak_hours", "data_quality", "scenario_forecasts"]
    pipeline = pipelines["retrain"] + pipelines["forecast"].to_outputs(*results)
    site = {"timezone": timezone, "country": country, "subdivision": subdivision}
    values = _with_arguments(parameters, site=site, forecast={"quantiles": quantiles}, scenarios=scenarios or {})
    return Forecast(
        *_run(pipeline, {"raw_load": load, "raw_weather": weather, "raw_drivers": drivers}, values, results)
    )


def backtest(
    load: pd.DataFrame,
    weather: pd.DataFrame | None = None,
    *,
    timezone: str,
    country: str | None = None,
    subdivision: str | None = None,
    parameters: dict[str, Any] | None = None,
    drivers: pd.DataFrame | None = None,
    quantiles: Sequence[float] | None = None,
) -> Backtest:
    """Forecast each test day from what was known before it, as the pipeline `backtest` does."""
    site = {"timezone": timezone, "country": country, "subdivision": subdivision}
    values = _with_arguments(parameters, site=site, forecast={"quantiles": quantiles})
    tables = {"raw_load": load, "raw_weather": weather, "raw_drivers": drivers}
    results = ["backtest", "metrics", "significance", "data_quality"]
    return Backtest(*_run(register_pipelines()["backtest"], tables, values, results))


def _with_arguments(parameters: dict[str, Any] | None, **groups: dict[str, Any]) -> dict[str, Any]:
    """An argument that is given goes before the same key in `parameters`."""
    values = with_every_group(parameters or {})
    for group, arguments in groups.items():
        given = {key: value for key, value in arguments.items() if value is not None and str(value)}
        values[group] = {**values[group], **given}
    return values


def _run(
    pipeline: Pipeline, inputs: dict[str, pd.DataFrame | None], values: dict[str, Any], results: list[str]
) -> list[pd.DataFrame]:
    checked = validate_parameters(values)
    timezone = checked.common_timezone
    given = {"parameters": values, **{name: table for name, table in inputs.items() if table is not None}}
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
        return [_with_instants(TableDataset(entries[name]["filepath"]).load(), timezone) for name in results]


def _with_instants(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    names = table.columns.intersection(["issued_at", "timestamp", "peak_time", "start", "end"])
    return table.assign(**{name: pd.to_datetime(table[name], utc=True).dt.tz_convert(timezone) for name in names})
