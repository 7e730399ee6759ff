"""A user's load, weather or drivers: a file, or the rows of a query."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd
from kedro.io import AbstractDataset, DatasetError

from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.remote import Remote, locate

_SQL_TYPE = r"pandas\.(sql_dataset\.)?SQL(Query|Table)Dataset$"
_ONE_SELECT = r"(?is)\s*(select|with)\b[^;]*;?\s*"  # what a cursor on the server can run


class UserFileDataset(AbstractDataset[Any, Any]):
    """Loads as the path or URL of a file, a folder or a glob, which the reader then opens a series at a time.

    `credentials` and `fs_args` go to fsspec. Any dataset that loads one or more DataFrames can take its place.
    """

    def __init__(
        self,
        filepath: str | None = None,
        credentials: dict[str, Any] | None = None,
        fs_args: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        self._place = locate(str(filepath), (credentials or {}) | (fs_args or {})) if filepath else None
        self.metadata = metadata

    def load(self) -> Path | Remote | None:
        return self._place

    def save(self, data: Any) -> None:
        raise DatasetError("a user's file is never written to")

    def _describe(self) -> dict[str, Any]:
        return {"filepath": str(self._place)}


class UserQueryDataset(AbstractDataset[Any, Any]):
    """Wraps one of Kedro's SQL datasets, so that ids stay exact and a large result loads as several frames in turn."""

    def __init__(self, dataset: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
        # By default, pandas makes floats of decimals, and of whole numbers with a NULL among them.
        exact = {"coerce_float": False, "dtype_backend": "numpy_nullable", "chunksize": limits.PART_ROWS}
        load_args = exact | (dataset.get("load_args") or {})
        if re.fullmatch(_ONE_SELECT, dataset.get("sql") or ""):  # or most drivers would fetch all rows at once
            dataset = {"execution_options": {"stream_results": True}} | dataset
        self._dataset = AbstractDataset.from_config("query", dataset | {"load_args": load_args})
        self.metadata = metadata

    def load(self) -> pd.DataFrame | Iterator[pd.DataFrame]:
        if isinstance(frames := self._dataset.load(), pd.DataFrame):
            return frames
        first = list(islice(frames, limits.BATCH_ROWS // limits.PART_ROWS))
        if (following := next(frames, None)) is None:
            return pd.concat(first, ignore_index=not any(first[0].index.names))
        return chain(first, [following], frames)

    def save(self, data: Any) -> None:
        self._dataset.save(data)

    def _describe(self) -> dict[str, Any]:
        return {"dataset": repr(self._dataset)}


def as_user_query(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    """A catalog entry, wrapped if it is a query for the reader."""
    if not (name.startswith("raw_") and re.search(_SQL_TYPE, str(entry.get("type")))):
        return entry
    return {"type": f"{__name__}.{UserQueryDataset.__name__}", "dataset": entry, "metadata": entry.get("metadata")}
