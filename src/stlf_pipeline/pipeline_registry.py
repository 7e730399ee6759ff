"""The pipelines that `kedro run --pipelines NAME` knows. The graph is the same for every configuration."""

from collections.abc import Iterable

from kedro.pipeline import Pipeline

from stlf_pipeline.pipelines.day_types import pipeline as day_types
from stlf_pipeline.pipelines.evaluation import pipeline as evaluation
from stlf_pipeline.pipelines.features import pipeline as features
from stlf_pipeline.pipelines.forecast import pipeline as forecast
from stlf_pipeline.pipelines.hourly import pipeline as hourly
from stlf_pipeline.pipelines.ingestion import pipeline as ingestion
from stlf_pipeline.pipelines.peak import pipeline as peak
from stlf_pipeline.pipelines.publication import pipeline as publication
from stlf_pipeline.pipelines.report import pipeline as report
from stlf_pipeline.pipelines.studies import pipeline as studies


def register_pipelines() -> dict[str, Pipeline]:
    preparation = {
        "ingestion": ingestion.create_pipeline(),
        "day_types": day_types.create_pipeline(),
        "features": features.create_pipeline(),
    }
    hourly_stages = {**hourly.model_pipelines(), "ensemble": hourly.ensemble_pipeline()}
    peak_stages, each_study = peak.stage_pipelines(), studies.study_pipelines()
    prepared, scoring = _joined(preparation.values()), evaluation.create_pipeline()
    daily_job, reporting = forecast.create_pipeline() + report.daily_pipeline(), report.create_pipeline()
    backtest = _joined([prepared, *hourly_stages.values(), scoring])
    peaks = _joined([prepared, *hourly_stages.values(), *peak_stages.values()])
    return {
        "__default__": _joined([backtest, peaks, publication.publish_backtest_pipeline(), daily_job, reporting]),
        "backtest": backtest,
        "peak": peaks,
        "retrain": preparation["ingestion"] + publication.retrain_pipeline(),
        "forecast": ingestion.lenient_ingestion() + daily_job,
        "studies": _joined([prepared, *each_study.values()]),
        **preparation,
        "pca": hourly_stages["elman"].to_outputs("elman__start_pca"),
        **hourly_stages,
        "evaluation": scoring,
        "report": reporting,
        **peak_stages,
        **{name: prepared + study for name, study in each_study.items()},
    }


def _joined(pipelines: Iterable[Pipeline]) -> Pipeline:
    return Pipeline(list({node.name: node for pipeline in pipelines for node in pipeline.nodes}.values()))
