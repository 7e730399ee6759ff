"""Does a perceptron that forecasts SARIMAX's errors beat both, as Ilunga (2018, chapter 6) expects?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from stlf_pipeline.features.known import Features, known_at, known_from
from stlf_pipeline.forecasting.walk import Fitted, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.hourly import mlp, sarimax
from stlf_pipeline.studies.study import Study, day_ahead, mape_by_kind_of_day, scored_rows

_FIRST_FORECAST_ROW = 10  # the differences reach 193 hours back
_QUICK = {"networks": 1, "hidden_units": 3, "steps": 8}


def sarima_mlp_hybrid(features: Features, window: Window, quick: bool) -> Study:
    rows, scored = [], scored_rows(features, window)
    for setting in ("paper", "default"):
        settings = mlp.MODEL.settings.model_validate({"setting": setting, **(_QUICK if quick else {})})
        linear = sarimax_forecasts(features, window, sarimax.SarimaxSettings(setting=setting))
        alone = day_ahead(mlp.MODEL, settings, features, window)
        forecasts = {
            "SARIMAX": linear[scored],
            "MLP": alone,
            "hybrid": linear[scored] + day_ahead(mlp.MODEL, settings, errors_as_load(features, linear), window),
            "mean of both": (linear[scored] + alone) / 2,
        }
        for method, forecast in forecasts.items():
            rows.append({"setting": setting, "method": method, **mape_by_kind_of_day(forecast, features, window)})
    table = pd.DataFrame(rows)
    return Study(table, _figure(table))


def sarimax_forecasts(features: Features, window: Window, settings: sarimax.SarimaxSettings) -> np.ndarray:
    """A day-ahead forecast for each row of the grid, NaN where there is none.

    The coefficients are the backtest's. So before its first issue, where the perceptron trains, they are in sample.
    """
    lead = features.schedule.leads.index(1)
    forecasts = np.full(features.load.shape, np.nan)
    state = sarimax.fit(known_at(features, window.first_issue), settings, {})
    earliest = features.first_day + _FIRST_FORECAST_ROW + features.schedule.gap_hours() // 24
    for first, last in ((earliest, window.first_issue - 1), (window.first_issue, window.end)):
        if first <= last:
            fitted = Fitted(first, sarimax.restart(state, known_at(features, first), settings))
            values = walk(sarimax.MODEL, settings, fitted, known_from(features, first, last))[1].values
            forecasts[first - features.first_day : last + 1 - features.first_day] = values[:, lead]
    return forecasts


def errors_as_load(features: Features, forecasts: np.ndarray) -> Features:
    """An hour's error is known as soon as its load is, so an issue sees no more of this series than of the load."""
    errors = (features.actual - forecasts).astype(np.float32)
    return replace(features, load=np.nan_to_num(errors), actual=errors)


def _figure(table: pd.DataFrame) -> object:
    import plotly.graph_objects as go

    figure = go.Figure(
        [
            go.Bar(name=setting, x=rows.method, y=rows.mape_regular, texttemplate="%{y:.2f}")
            for setting, rows in table.groupby("setting", sort=False)
        ]
    )
    return figure.update_layout(
        template="plotly_white",
        title="SARIMAX, the perceptron and their hybrid, day-ahead",
        xaxis_title="Method (hybrid: SARIMAX plus the perceptron's forecast of its error)",
        yaxis_title="MAPE on regular days (%)",
        legend_title="Setting",
    )
