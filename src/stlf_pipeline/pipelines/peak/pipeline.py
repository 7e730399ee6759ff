from kedro.pipeline import Pipeline

from stlf_pipeline.models.registry import DAILY_MODELS
from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.model_template import Member, model_pipeline
from stlf_pipeline.pipelines.peak import nodes

_MEMBERS = {Member(name, daily=True): stages for name, stages in DAILY_MODELS.items()}


def stage_pipelines() -> dict[str, Pipeline]:
    """A pipeline for each daily model, then `peak_ensemble` and `peak_evaluation`."""
    members = {member.name: f"{member.label}__forecasts" for member in _MEMBERS}
    days = {"features": "daily_features", "window": "test_window"}
    scored = {
        "ensemble": "peak_ensemble__forecasts",
        "grid": "load_grid",
        "weather": "weather_grid",
        "window": "test_window",
    }
    combined, timed = (
        ["peak_ensemble__learned", "peak_ensemble__forecasts"],
        ["peak_time__learned", "backtest_peak_hours"],
    )
    ensemble = [
        series_node(nodes.combine_models, days | members, combined, "combine", "peak_ensemble"),
        series_node(nodes.time_peaks, days | {"hourly": "ensemble__forecasts"}, timed, "time_peaks", "peak_ensemble"),
    ]
    score = series_node(
        nodes.score_backtest, scored | members, ["daily_backtest", "daily_metrics"], "score", "peak_evaluation"
    )
    return {
        **{member.label: model_pipeline(member, stages) for member, stages in _MEMBERS.items()},
        "peak_ensemble": Pipeline(ensemble),
        "peak_evaluation": Pipeline([score]),
    }
