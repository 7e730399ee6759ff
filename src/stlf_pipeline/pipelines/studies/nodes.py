"""Run one study."""

from typing import Any

import pandas as pd

from stlf_pipeline.features.known import Features
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.studies.registry import study_function


def run_study(name: str, job: Job, features: Features, window: Window) -> tuple[pd.DataFrame, dict[str, Any]]:
    study = study_function(name)(features, window, job.parameters.studies.quick)
    return study.table, study.figure.to_plotly_json()
