"""The studies by name. Each is a function `(features, window, quick) -> Study`; `quick` trades precision for time."""

from collections.abc import Callable
from importlib import import_module

from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.studies.study import Study

# Each study's name, which is also its function's, and the module that holds it.
STUDIES: dict[str, str] = {
}


def study_function(name: str) -> Callable[[Features, Window, bool], Study]:
    return getattr(import_module(f"stlf_pipeline.studies.{STUDIES[name]}"), name)
