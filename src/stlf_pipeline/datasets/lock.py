"""One writer at a time in a workspace."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from stlf_pipeline.errors import InputError

logger = logging.getLogger(__name__)


@contextlib.contextmanager
def lock_workspace(project: Path, wait_seconds: float = 600, name: str = "") -> Iterator[None]:
    """The system frees the lock when a process dies, so a killed run blocks no other.

    `name` is that of a job which shares no output with the others, and so has a lock of its own.
    """
    lock = _lock_of(project, name)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        logger.warning("Another run is under way in this workspace: waiting up to %.0f s", wait_seconds)
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            message = (
                f"another run still holds {lock.lock_file} after {wait_seconds:.0f} s (execution.lock_wait_seconds)"
            )
            raise InputError(message) from None
    try:
        yield
    finally:
        lock.release()


def is_locked(project: Path) -> bool:
    try:
        with _lock_of(project).acquire(timeout=0):
            return False
    except Timeout:
        return True


def _lock_of(project: Path, name: str = "") -> BaseFileLock:
    return FileLock(project / "data" / (f".{name}.lock" if name else ".lock"), thread_local=False)
