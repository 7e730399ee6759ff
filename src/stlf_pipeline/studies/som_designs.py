"""Do the thesis's two ideas help: starting NCSTAR from a SOM, and weighting a SOM's inputs?"""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px

from stlf_pipeline.features.known import Features, known_at
from stlf_pipeline.forecasting.walk import run_stages
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.hourly import ncstar, som_ar
from stlf_pipeline.models.hourly.ncstar.learning import fit_with_curves
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.studies.study import Study, day_ahead, mape_by_kind_of_day

_STARTS = ("som", "careful_som", "principal_axis", "random")
_MAPS: dict[str, dict[str, Any]] = {
    "weighted": {"weighted": True},
    "plain": {"weighted": False},
    "no map": {"map_rows": 1, "map_columns": 1},
}


def ncstar_starts(features: Features, window: Window, quick: bool) -> Study:
    """Each start under the thesis's 1,000 plain gradient steps, and under the default setting."""
    trainings: dict[str, dict[str, Any]] = {
        "paper": {"optimiser": "gradient", "rate": 0.5, "steps": 20 if quick else 1000},
        "default": {"steps": 2} if quick else {},
    }
    rows, curves = [], []
    for (setting, training), start in product(trainings.items(), _STARTS):
        settings = ncstar.MODEL.settings.model_validate({"setting": setting, "start": start, **training})
        curve, forecast = _train_and_test(settings, features, window)
        ends = curve[[0, -1]] if len(curve) else [np.nan, np.nan]
        row = {"setting": setting, "start": start, "steps": len(curve), "first_mse": ends[0], "last_mse": ends[1]}
        rows.append(row | mape_by_kind_of_day(forecast, features, window))
        curves.append(pd.DataFrame({"setting": setting, "start": start, "step": np.arange(len(curve)), "mse": curve}))
    figure = px.line(
        pd.concat(curves),
        x="step",
        y="mse",
        color="start",
        facet_col="setting",
        facet_col_spacing=0.1,
        labels={"step": "Training step", "mse": "Hour-ahead training MSE (share of the load's variance)"},
        title="NCSTAR's learning curves from four starts, mean of 168 models",
        template="plotly_white",
    )
    figure.update_xaxes(matches=None).update_yaxes(matches=None, showticklabels=True, exponentformat="none")
    return Study(pd.DataFrame(rows), figure)


def som_weighting(features: Features, window: Window, quick: bool) -> Study:
    """Correlation-weighted against plain inputs. Several seeds show how much of a difference is the map's luck."""
    rows = []
    for setting, (name, switches) in product(("paper", "default"), _MAPS.items()):
        for seed in range(1 if quick or name == "no map" else 3):
            settings = som_ar.SomArSettings.model_validate({"setting": setting, "seed": seed, **switches})
            errors = mape_by_kind_of_day(day_ahead(som_ar.MODEL, settings, features, window), features, window)
            rows.append({"setting": setting, "map": name, "seed": seed, **errors})
    table = pd.DataFrame(rows)
    figure = px.strip(
        table,
        x="map",
        y="mape_regular",
        facet_col="setting",
        facet_col_spacing=0.1,
        labels={"map": "The map's inputs", "mape_regular": "Day-ahead MAPE on regular days (%)"},
        title="Weighted against plain SOM, a point for each seed",
        template="plotly_white",
    )
    return Study(table, figure.update_traces(marker_size=10).update_yaxes(matches=None, showticklabels=True))


def _train_and_test(settings: NcstarSettings, features: Features, window: Window) -> tuple[np.ndarray, np.ndarray]:
    known = known_at(features, window.first_issue)
    state, curves = fit_with_curves(known, settings, run_stages(ncstar.MODEL, known, settings))
    trained = replace(ncstar.MODEL, fit=lambda *_: state, stages={}, quantiles=None)
    return curves.mean(axis=0), day_ahead(trained, settings, features, window)
