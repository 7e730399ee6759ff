"""Writes that a crash or a full disk cannot leave half done."""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path


def draft_of(path: Path) -> Path:
    """Where `path` is written before it takes its name. The next write reuses what a killed one left."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name}.draft")


def publish(draft: Path, path: Path, durable: bool = True) -> None:
    """With `durable`, the file also outlasts a power cut."""
    if durable:
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
    draft.replace(path)
    if durable and os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` if all goes well."""
    draft = draft_of(path)
    try:
        yield draft
        publish(draft, path, durable)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes, durable: bool = True) -> None:
    with replacing(path, durable) as draft:
        draft.write_bytes(content)


def file_name(series_id: str) -> str:
    """A name that any file system takes, and that no other series gets, even where case is ignored."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,59}", series_id) and not re.fullmatch(
        r"con|prn|aux|nul|(com|lpt)\d", series_id
    ):
        return series_id
    readable = re.sub(r"[^A-Za-z0-9_]+", "_", series_id)[:40]
    return f"{readable}-{hashlib.sha256(series_id.encode()).hexdigest()[:10]}"
