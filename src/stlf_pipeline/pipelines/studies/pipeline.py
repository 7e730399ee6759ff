from functools import partial

from kedro.pipeline import Pipeline

from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.studies.nodes import run_study
from stlf_pipeline.studies.registry import STUDIES


def study_pipelines() -> dict[str, Pipeline]:
    inputs = {"features": "hourly_features", "window": "test_window"}
    return {
        f"study_{name}": Pipeline(
            [
                series_node(
                    partial(run_study, name),
                    inputs,
                    [f"{name}__study_table", f"{name}__study_figure"],
                    f"studies.{name}",
                    ("studies",),
                )
            ]
        )
        for name in STUDIES
    }
