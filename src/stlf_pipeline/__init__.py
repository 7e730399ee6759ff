"""Short-term electric load forecasting.

The public Python API is the names in `__all__`. Every submodule is internal, and may change in any release.
"""

from typing import TYPE_CHECKING, Any

from stlf_pipeline.errors import InputError

if TYPE_CHECKING:
    from stlf_pipeline.api import Backtest, Forecast, backtest, forecast

__all__ = ["Backtest", "Forecast", "InputError", "backtest", "forecast"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without Kedro and pandas.
    if name in __all__:
        from stlf_pipeline.quiet import import_kedro

        import_kedro()
        from stlf_pipeline import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
