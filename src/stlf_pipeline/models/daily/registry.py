"""The daily models by name. A model's module, which holds its `MODEL`, is imported only when it is needed."""

from importlib import import_module

from stlf_pipeline.models.contract import Model

# Each model's name, which is also its module's, and the names of its stages.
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


def daily_model(name: str) -> Model:
    return import_module(f"stlf_pipeline.models.daily.{name}").MODEL
