"""What a study is, and the steps that most of them share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stlf_pipeline.features.known import Features, known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Model, ModelSettings


@dataclass(frozen=True)
class Study:
    table: pd.DataFrame
    figure: Any  # a Plotly figure


def scored_rows(features: Features, window: Window) -> slice:
    return slice(window.start - features.first_day, window.end + 1 - features.first_day)


def day_ahead(model: Model, settings: ModelSettings, features: Features, window: Window) -> np.ndarray:
    """The model's forecast of each test day, [days, 24], made just as the backtest makes it."""
    fitted = fit_model(model, known_at(features, window.first_issue), settings)
    _, forecasts = walk(model, settings, fitted, known_from(features, window.first_issue, window.end))
    return forecasts.values[window.start - window.first_issue :, features.schedule.leads.index(1)]


def mape_by_kind_of_day(forecast: np.ndarray, features: Features, window: Window) -> dict[str, float]:
    """MAPE in percent of a forecast of the test days: `mape`, `mape_regular` and `mape_holiday`."""
    actual = features.actual[scored_rows(features, window)]
    holiday = features.calendar.holiday[scored_rows(features, window)].repeat(actual.shape[1])
    errors = pd.Series((100 * np.abs(forecast - actual) / np.where(actual == 0, np.nan, np.abs(actual))).ravel())
    return {"mape": errors.mean(), "mape_regular": errors[~holiday].mean(), "mape_holiday": errors[holiday].mean()}
