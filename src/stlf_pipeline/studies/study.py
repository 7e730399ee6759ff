"""What a study is, and the steps that most of them share."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stlf_pipeline.features.adaptive.expected_load import fit_expected, walk_expected
from stlf_pipeline.features.adaptive.lag_features import build_lag_features
from stlf_pipeline.features.adaptive.situation import Lagged
from stlf_pipeline.features.known import Features, known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Model, ModelSettings
from stlf_pipeline.models.registry import LAG_READERS, hourly_model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    table: pd.DataFrame
    figure: "Figure"


def scored_rows(features: Features, window: Window) -> slice:
    return slice(window.start - features.first_day, window.end + 1 - features.first_day)


def day_ahead(model: Model, settings: ModelSettings, features: Features, window: Window) -> np.ndarray:
    """The model's forecast of each test day, [days, 24], made just as the backtest makes it."""
    first, lagged = window.first_issue, None
    if isinstance(settings, tuple(hourly_model(name).settings for name in LAG_READERS)):
        expected = walk_expected(fit_expected(known_at(features, first)), features, window.end)
        lagged = Lagged(features, expected, build_lag_features(features, expected, first))
    fitted = fit_model(model, known_at(features, first, lagged), settings)
    _, forecasts = walk(model, settings, fitted, known_from(features, first, window.end, lagged))
    for complaint in forecasts.complaints("the model"):
        logger.warning("%s", complaint)
    return forecasts.values[window.start - window.first_issue :, features.schedule.leads.index(1)]


def mape_by_kind_of_day(forecast: np.ndarray, features: Features, window: Window) -> dict[str, float]:
    """MAPE in percent of a forecast of the test days: `mape`, `mape_regular` and `mape_holiday`."""
    actual = features.actual[scored_rows(features, window)]
    holiday = features.calendar.holiday[scored_rows(features, window)].repeat(actual.shape[1])
    errors = pd.Series((100 * np.abs(forecast - actual) / np.where(actual == 0, np.nan, np.abs(actual))).ravel())
    return {"mape": errors.mean(), "mape_regular": errors[~holiday].mean(), "mape_holiday": errors[holiday].mean()}
