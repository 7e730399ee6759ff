"""`kedro run`, with a message in place of a traceback and the exit codes that a scheduler needs."""

import copy
import gc
import inspect
import logging
import os
import sys
import traceback
from pathlib import Path
from typing import Any

import click

from stlf_pipeline.errors import InputError

# Where Kedro finds that the name of a pipeline, a node, a tag or credentials matches nothing, and what helps then.
_LOOKING_UP_NAMES = {
    "kedro.io.catalog_config_resolver": " (`--env` reads its folder in place of conf/local, credentials too)",
    "kedro.framework.session.session": "",
    "kedro.pipeline.pipeline": " (`kedro registry describe PIPELINE` lists the nodes)",
}


def run_command() -> click.Command:
    from kedro.framework.cli.project import run

    command = copy.copy(run)
    kedro_callback = run.callback
    assert kedro_callback is not None

    def callback(**options: Any) -> None:
        from kedro.framework.project import settings
        from kedro.utils import find_kedro_project

        from stlf_pipeline.pipelines.summary import EXIT_FAILED, RunSummary

        hooks = settings.HOOKS[0]
        hooks.summary = None
        _log_plainly()
        # At its usual pace, the collector spends a tenth of a fleet's run looking through the libraries' objects.
        gc.set_threshold(50_000)
        try:
            if options.get("is_async") or options.get("runner_params", {}).get("is_async"):
                raise InputError("--async cannot save a fleet one series at a time: leave it out")
            options["runner"] = options.get("runner") or "stlf_pipeline.pipelines.fleet.runner.FleetRunner"
            _check_runner(options["runner"], options.get("runner_params", {}))
            kedro_callback(**options)
        except Exception as error:
            if hooks.summary is None:
                pipelines = list(options.get("pipelines") or [options.get("pipeline") or "__default__"])
                RunSummary(find_kedro_project(Path.cwd()) or Path.cwd(), pipelines).finish(error=error)
            if not (message := plain_cause(error)):
                raise
            click.echo(f"Error: {message}", err=True)
            sys.exit(EXIT_FAILED)
        if hooks.summary and hooks.summary.exit_code:
            sys.exit(hooks.summary.exit_code)

    command.callback = callback
    command.params = [
        _keeping_names(option) if option.name in ("params", "config") else option for option in run.params
    ]
    return command


def _keeping_names(option: click.Parameter) -> click.Parameter:
    """Kedro's own reading of parameters, from `--params` or a `--config` file, would turn the series 010 into 8."""
    import yaml
    from omegaconf.errors import OmegaConfBaseException

    from stlf_pipeline.configuration import literal_yaml

    def read(context: click.Context, _option: click.Parameter, given: Any) -> Any:
        try:
            if option.name == "params":
                return literal_yaml.parse_assignments(given) if isinstance(given, str) else given
            assert option.callback
            option.callback(context, option, given)
            if context.default_map and "params" in context.default_map:
                section = literal_yaml.parse(Path(given).read_bytes())[context.info_name]
                context.default_map["params"] = section["params"]
            return given
        except (KeyError, TypeError, AttributeError):
            raise click.BadParameter(f"{given} needs a section `{context.info_name}:` with the options") from None
        except (InputError, ValueError, yaml.YAMLError, OmegaConfBaseException) as error:
            raise click.BadParameter(str(error)) from None

    literal = copy.copy(option)
    literal.callback = read
    return literal


def plain_cause(error: BaseException) -> str | None:
    """The message, if the cause lies with the input or the machine rather than with the program."""
    from kedro.config import MissingConfigException
    from kedro.io import DatasetError

    if isinstance(error.__cause__, InputError):
        return str(error.__cause__)
    if isinstance(error, ValueError | KeyError) and (raised_in := _innermost_module(error)) in _LOOKING_UP_NAMES:
        return f"{str(error.args[0]).strip()}{_LOOKING_UP_NAMES[raised_in]}"
    return str(error) if isinstance(error, InputError | OSError | DatasetError | MissingConfigException) else None


def _innermost_module(error: BaseException) -> str:
    *_, (frame, _line) = traceback.walk_tb(error.__traceback__)
    return frame.f_globals["__name__"]


def _check_runner(name: str, arguments: dict[str, Any]) -> None:
    from kedro.runner import AbstractRunner
    from kedro.utils import load_obj

    try:
        runner = load_obj(name, "kedro.runner")
    except (ImportError, AttributeError, ValueError):
        runner = None
    if not (isinstance(runner, type) and issubclass(runner, AbstractRunner)):
        raise InputError(f"--runner {name} is no runner: leave it out")
    try:
        inspect.signature(runner).bind(**arguments)
    except TypeError as error:
        raise InputError(f"--runner-params do not fit {name}: {error}") from None


def _log_plainly() -> None:
    """Unless the user has set up logging: Kedro's own says more than an operator wants, and breaks paths in two."""
    if "KEDRO_LOGGING_CONFIG" in os.environ or any(Path("conf").glob("logging.y*ml")):
        return
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(_Plain())
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("kedro").setLevel(logging.ERROR)
    logging.getLogger("kedro.pipeline.node").setLevel(logging.CRITICAL)


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("" if record.levelno < logging.WARNING else f"{record.levelname.title()}: ") + super().format(record)
