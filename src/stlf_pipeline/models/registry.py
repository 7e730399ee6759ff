"""The models by name. A model's module, which holds its `MODEL`, is imported only when it is needed."""

from importlib import import_module

from stlf_pipeline.models.contract import Model

# Each model's name, which is also its module's, and the names of its stages.
HOURLY_MODELS: dict[str, tuple[str, ...]] = {
    "naive": (),
    "elman": ("pca",),
    "som_ar": (),
    "ncstar": ("clusters", "hyperplanes"),
    "arma": (),
    "sarimax": (),
    "holt_winters": (),
    "mlp": (),
    "adaptive_linear": (),
    "adaptive_net": (),
}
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


def hourly_model(name: str) -> Model:
    return import_module(f"stlf_pipeline.models.hourly.{name}").MODEL


def daily_model(name: str) -> Model:
    return import_module(f"stlf_pipeline.models.daily.{name}").MODEL
