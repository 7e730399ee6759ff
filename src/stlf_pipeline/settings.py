"""Kedro's settings for the checkout and for every workspace."""

from stlf_pipeline import environment  # noqa: F401
from stlf_pipeline.configuration.loader import ConfigLoader
from stlf_pipeline.hooks import RunHooks, ServiceHooks

HOOKS = (RunHooks(), ServiceHooks())
HOOKS[0].close_on_interrupt()
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_CLASS = ConfigLoader
