"""What the project's datasets share: where their files may lie."""

import contextlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fsspec
import pyarrow as pa
from fsspec.implementations.local import LocalFileSystem
from kedro.io import AbstractDataset

from stlf_pipeline.datasets.atomic import draft_of, publish
from stlf_pipeline.errors import InputError


class LocalDataset(AbstractDataset[Any, Any]):
    """A file or a folder on a local or mounted disk."""

    def __init__(self, filepath: str, metadata: dict[str, Any] | None = None) -> None:
        self._filepath = local_path(filepath, type(self))
        self.metadata = metadata

    def _describe(self) -> dict[str, Any]:
        return {"filepath": str(self._filepath)}

    def _exists(self) -> bool:
        return self._filepath.exists()


class PublishedDataset(AbstractDataset[Any, Any]):
    """One file, on disk or at an fsspec URL. It is written as a local draft, which then takes its place whole.

    `credentials` and `fs_args` go to the file system, as in Kedro's own datasets.
    """

    def __init__(
        self,
        filepath: str,
        metadata: dict[str, Any] | None = None,
        credentials: dict[str, Any] | None = None,
        fs_args: dict[str, Any] | None = None,
    ) -> None:
        self.metadata = metadata
        self._file: _LocalFile | _RemoteFile
        if _is_remote(filepath):
            self._file = _RemoteFile(filepath, {**(credentials or {}), **(fs_args or {})})
        else:
            self._file = _LocalFile(_local_path(filepath))
        self._filepath = self._file.name

    def _describe(self) -> dict[str, Any]:
        return {"filepath": str(self._filepath)}

    def _exists(self) -> bool:
        return self._file.exists()


class _LocalFile:
    def __init__(self, path: Path) -> None:
        self.name = path

    def exists(self) -> bool:
        return self.name.exists()

    def source(self) -> Path:
        return self.name

    def new_draft(self) -> Path:
        # A writer that an interrupt has left open must not write into the new one.
        (draft := draft_of(self.name)).unlink(missing_ok=True)
        return draft

    def publish(self, draft: Path) -> None:
        publish(draft, self.name)


class _RemoteFile:
    def __init__(self, url: str, options: dict[str, Any]) -> None:
        self.name = _without_secrets(url)
        if re.match("https?://", url, re.IGNORECASE):
            raise InputError(f"{self.name} cannot be written: a web address can only be read")
        options.pop("open_args_load", None)
        self._on_opening = options.pop("open_args_save", {}) | {"mode": "wb"}
        with self._naming_the_url():
            self._disk, self._path = fsspec.url_to_fs(url, **options)

    def exists(self) -> bool:
        with self._naming_the_url():
            return bool(self._disk.exists(self._path))

    def source(self) -> pa.Buffer:
        with self._naming_the_url():
            return pa.py_buffer(self._disk.cat_file(self._path))

    def new_draft(self) -> Path:
        self._scratch = tempfile.TemporaryDirectory(prefix="stlf-")
        return Path(self._scratch.name, "draft")

    def publish(self, draft: Path) -> None:
        with self._naming_the_url(), draft.open("rb") as content:
            # Object stores have no folders, and may not let a user make one.
            with contextlib.suppress(OSError, NotImplementedError):
                if not self._disk.exists(folder := self._path.rpartition("/")[0]):
                    self._disk.makedirs(folder, exist_ok=True)
            # Where the file system can, a reader sees the old file until the new one is whole.
            with self._disk.transaction, self._disk.open(self._path, **self._on_opening) as file:
                shutil.copyfileobj(content, file)
        self._scratch.cleanup()

    @contextlib.contextmanager
    def _naming_the_url(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each file system has errors of its own
            raise InputError(f"{self.name} cannot be used: {_without_secrets(str(error) or repr(error))}") from None


def local_path(filepath: str, dataset: type) -> Path:
    if _is_remote(filepath):
        raise InputError(
            f"{_without_secrets(filepath)} cannot be a URL: {dataset.__name__} needs a local or mounted disk. "
            "Only inputs and result tables can be elsewhere"
        )
    return _local_path(filepath)


def _is_remote(filepath: str) -> bool:
    return "://" in str(filepath) and not str(filepath).startswith(("file://", "local://"))


def _local_path(filepath: str) -> Path:
    return Path(LocalFileSystem._strip_protocol(filepath) if "://" in str(filepath) else filepath)


def _without_secrets(text: str) -> str:
    return re.sub(r"(?<=://)[^/\s]*:[^/\s]*@|\?\S+", "", text)
