"""The pipelines that `kedro run --pipelines NAME` knows. The graph is the same for every configuration."""

from collections import defaultdict

from kedro.pipeline import Node, Pipeline

from stlf_pipeline.pipelines.evaluation import pipeline as evaluation
from stlf_pipeline.pipelines.forecast import pipeline as forecast
from stlf_pipeline.pipelines.ingestion import pipeline as ingestion
from stlf_pipeline.pipelines.intraday import pipeline as intraday
from stlf_pipeline.pipelines.method import days, template
from stlf_pipeline.pipelines.publication import pipeline as publication
from stlf_pipeline.pipelines.report import pipeline as report
from stlf_pipeline.pipelines.studies import pipeline as studies


def register_pipelines() -> dict[str, Pipeline]:
    by_stage: dict[str, list[Node]] = defaultdict(list)
    for part in (template.fitting(days.choose_test_days), template.walking(), evaluation.scoring()):
        for name, nodes in part.items():
            by_stage[name] += nodes
    stages = {"ingestion": ingestion.create_pipeline(), **{name: Pipeline(nodes) for name, nodes in by_stage.items()}}
    each_study = studies.study_pipelines()
    prepared = _joined(stages["ingestion"], stages["day_types"], stages["features"].to_outputs("hourly_features"))
    daily_job, reporting = forecast.create_pipeline() + report.daily_pipeline(), report.create_pipeline()
    return {
        "__default__": _joined(*stages.values(), publication.publish_backtest_pipeline(), daily_job, reporting),
        "backtest": _joined(*(stage for name, stage in stages.items() if not name.startswith("peak_"))),
        "peak": _joined(*(stage for name, stage in stages.items() if name != "evaluation")),
        "retrain": stages["ingestion"] + publication.retrain_pipeline(),
        "forecast": ingestion.lenient_ingestion() + daily_job,
        "intraday": intraday.create_pipeline(),
        "intraday_backtest": _joined(*stages.values(), intraday.backtest_pipeline()).to_outputs("intraday_metrics"),
        "studies": _joined(prepared, *each_study.values()),
        **stages,
        "pca": stages["elman"].to_outputs("elman__start_pca"),
        "report": reporting,
        **{name: prepared + study for name, study in each_study.items()},
    }


def _joined(*pipelines: Pipeline) -> Pipeline:
    return Pipeline([node for pipeline in pipelines for node in pipeline.nodes])
