"""`kedro run`, with a message in place of a traceback and the exit codes that a scheduler needs."""

import copy
import gc
import logging
import os
import sys
from pathlib import Path
from typing import Any

import click

from stlf_pipeline.errors import InputError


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
            if options.get("is_async"):
                raise InputError("--async cannot save a fleet one series at a time: leave it out")
            kedro_callback(**options)
        except Exception as error:
            if hooks.summary is None:
                pipelines = list(options.get("pipelines") or [options.get("pipeline") or "__default__"])
                RunSummary(find_kedro_project(Path.cwd()) or Path.cwd(), pipelines).finish(error=error)
            if not (message := _plain_cause(error)):
                raise
            click.echo(f"Error: {message}", err=True)
            sys.exit(EXIT_FAILED)
        if hooks.summary and hooks.summary.exit_code:
            sys.exit(hooks.summary.exit_code)

    command.callback = callback
    return command


def _plain_cause(error: BaseException) -> str | None:
    """The message, if the cause lies with the input or the machine rather than with the program."""
    from kedro.config import MissingConfigException
    from kedro.io import DatasetError

    if isinstance(error.__cause__, InputError):
        return str(error.__cause__)
    unknown_pipeline = isinstance(error, ValueError) and str(error).startswith("Failed to find the pipeline")
    expected = isinstance(error, InputError | OSError | DatasetError | MissingConfigException)
    return str(error) if expected or unknown_pipeline else None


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
