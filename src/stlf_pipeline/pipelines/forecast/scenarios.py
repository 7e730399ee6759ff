"""The what-ifs of the daily job."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stlf_pipeline.datasets.partitions import Partitions
from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.forecasting.issuing.scenarios import changeable_columns, scenario_forecast
from stlf_pipeline.forecasting.issuing.tables import SCENARIO_COLUMNS, stacked
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Bundle
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.ingestion.nodes import pick_weather
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.readings import Readings


def pick_readings(job: Job, weather: Partitions, values: dict[str, Any]) -> Readings | None:
    found = pick_weather(job, weather, values) if job.parameters.scenarios else None
    return found if isinstance(found, Readings) else None


def try_scenarios(
    job: Job, bundle: Bundle, data: SeriesData, readings: Readings | None, issue: int
) -> dict[str, np.ndarray]:
    """One that does not suit the series is left out, and never holds back its forecast."""
    forecasts, columns = {}, changeable_columns(data.weather)
    for name, changes in job.parameters.scenarios.items():
        if data.grid.daily_only:
            job.warnings.append(f"scenarios.{name} is left out: the load has one value a day, and so no curve")
        elif unknown := [column for column in changes if column not in columns]:
            job.warnings.append(f"scenarios.{name} is left out: it changes {unknown}, but the columns are {columns}")
        else:
            forecasts[name] = scenario_forecast(bundle, data, readings, issue, changes)
    return forecasts


def under_scenario(issued: Issued, name: str) -> pd.DataFrame:
    """The curve with its bands, moved to the scenario if the series has it."""
    curve = issued.curve[["timestamp", "forecast", "q05", "q95"]]
    change = issued.scenarios.get(name, curve.forecast) - curve.forecast
    return curve.assign(**curve.drop(columns="timestamp").add(change, axis=0))


def tabulate_scenarios(parameters: Parameters, issued: Partitions, _archive: Partitions) -> Iterator[pd.DataFrame]:
    made = ((name, one) for name, one in issued.items() if isinstance(one, Issued)) if parameters.scenarios else ()
    tables = [
        (series_id, one.curve.assign(scenario=name, forecast=values)[SCENARIO_COLUMNS], one.timezone)
        for series_id, one in made
        for name, values in one.scenarios.items()
    ]
    table = stacked(tables, SCENARIO_COLUMNS)
    yield table
    if unused := [name for name in parameters.scenarios if name not in set(table.scenario)]:
        raise InputError(f"the forecast was issued, but scenarios.{unused[0]} suits no series: the warnings say why")
