"""The studies by name. Each is a function `(features, window, quick) -> Study`; `quick` trades precision for time."""

from collections.abc import Callable
from importlib import import_module

from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.studies.study import Study

# Each study's name, which is also its function's, and the module that holds it.
STUDIES: dict[str, str] = {
    "sarima_mlp_hybrid": "sarima_mlp_hybrid",
    "elman_ablations": "elman",
    "elman_protocols": "elman",
    "elman_special_days": "elman",
    "elman_pca": "elman_pca",
    "ncstar_starts": "som_designs",
    "som_weighting": "som_designs",
    "stationarity": "identification",
    "autocorrelation": "identification",
    "linearity": "identification",
    "residual_normality": "ncstar_errors",
    "error_bands": "ncstar_errors",
    "band_coverage": "ncstar_errors",
}


def study_function(name: str) -> Callable[[Features, Window, bool], Study]:
    return getattr(import_module(f"stlf_pipeline.studies.{STUDIES[name]}"), name)
