"""A user's load or weather file."""

from pathlib import Path
from typing import Any

from kedro.io import AbstractDataset, DatasetError


class UserFileDataset(AbstractDataset[Any, Any]):
    """Loads as the path of a file, a folder or a glob, which the reader then opens a series at a time.

    Any dataset that loads a DataFrame, such as a SQL query, can take its place.
    """

    def __init__(self, filepath: str | None = None, metadata: dict[str, Any] | None = None) -> None:
        self._path = Path(filepath) if filepath else None
        self.metadata = metadata

    def load(self) -> Path | None:
        return self._path

    def save(self, data: Any) -> None:
        raise DatasetError("a user's file is never written to")

    def _describe(self) -> dict[str, Any]:
        return {"filepath": str(self._path)}
