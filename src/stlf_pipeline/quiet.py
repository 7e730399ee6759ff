"""Kedro as a library: in someone else's program, the logging and the tracebacks are theirs."""

import contextlib
import importlib
import logging
import logging.config
from collections.abc import Iterator


def import_kedro() -> None:
    """On import, Kedro would close the program's log handlers and put its own in their place."""
    configure = logging.config.dictConfig
    logging.config.dictConfig = lambda config: None
    try:
        with kedro_silenced():
            importlib.import_module("kedro.framework.project")
    finally:
        logging.config.dictConfig = configure


@contextlib.contextmanager
def kedro_silenced() -> Iterator[None]:
    """It logs each load and save, and what goes wrong is raised anyway."""
    logger = logging.getLogger("kedro")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
