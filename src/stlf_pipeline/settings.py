"""Kedro's settings for the checkout and for every workspace."""

from stlf_pipeline import environment  # noqa: F401
from stlf_pipeline.bundled_files import BASE_CONFIGURATION
from stlf_pipeline.configuration import ConfigLoader
from stlf_pipeline.hooks import RunHooks

HOOKS = (RunHooks(),)
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_CLASS = ConfigLoader
# Workspaces share the installed defaults, so an upgrade reaches them.
CONFIG_LOADER_ARGS = {
    "base_env": str(BASE_CONFIGURATION),
    "default_run_env": "local",
    "merge_strategy": {"parameters": "soft"},
}
