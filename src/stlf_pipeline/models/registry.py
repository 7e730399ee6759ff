"""The models by name. A model's module, which holds its `MODEL`, is imported only when it is needed."""

from importlib import import_module

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import Model, ModelSettings, State

# Each model's name, which is also its module's, and the names of its stages.
HOURLY_MODELS: dict[str, tuple[str, ...]] = {
    "naive": (),
    "elman": ("pca", "inputs"),
    "som_ar": (),
    "ncstar": ("inputs", "clusters", "hyperplanes"),
    "arma": (),
    "sarimax": (),
    "holt_winters": (),
    "mlp": ("inputs",),
    "adaptive_linear": (),
    "adaptive_net": (),
}
LAG_READERS = ("adaptive_linear", "adaptive_net")  # those that read `expected_load` and `lag_features`
SHARES_A_START = "adaptive_net"  # in a fleet, its `fit` gets one start for all series
DAILY_MODELS: dict[str, tuple[str, ...]] = {
    "naive": (),
    "arima": (),
    "holt_winters": (),
    "ncstar": (),
    "feedforward": (),
    "multi_context": (),
    "svr": (),
    "fuzzy_svr": (),
    "hourly_curve": (),
}


def hourly_model(name: str) -> Model[Known, ModelSettings, State]:
    return import_module(f"stlf_pipeline.models.hourly.{name}").MODEL


def daily_model(name: str) -> Model[DailyKnown, ModelSettings, State]:
    return import_module(f"stlf_pipeline.models.daily.{name}").MODEL
