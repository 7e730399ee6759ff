from kedro.pipeline import Node, Pipeline

from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS
from stlf_pipeline.pipelines.fleet import series_node
from stlf_pipeline.pipelines.publication import nodes

_NAMESPACE = "publication"
_DATA = {"grid": "load_grid", "weather": "weather_grid"}


def retrain_pipeline() -> Pipeline:
    fit = series_node(nodes.fit_challenger, _DATA, ["challenger"], "fit_challenger", _NAMESPACE, fits=True)
    return Pipeline([fit, _gate()])


def publish_backtest_pipeline() -> Pipeline:
    inputs = {
        "window": "test_window",
        **_DATA,
        "day_types": "day_types",
        "hourly": "ensemble__forecasts",
        "daily": "peak_ensemble__forecasts",
        **{f"hourly/{name}": f"{name}__learned" for name in HOURLY_MODELS},
        **{f"daily/{name}": f"peak_{name}__learned" for name in DAILY_MODELS},
        "ensemble": "ensemble__learned",
        "daily_ensemble": "peak_ensemble__learned",
        "peak_time": "peak_time__learned",
    }
    return Pipeline(
        [series_node(nodes.bundle_backtest, inputs, ["challenger"], "bundle_backtest", _NAMESPACE), _gate()]
    )


def _gate() -> Node:
    inputs, picks = {"challenger": "challenger", **_DATA, "champion": "champion"}, {"champion": nodes.pick_champion}
    return series_node(nodes.promote, inputs, ["published_models"], "promote", _NAMESPACE, picks=picks)
