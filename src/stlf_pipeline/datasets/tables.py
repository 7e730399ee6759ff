"""Result tables as CSV or Parquet files, on disk or at a URL, replaced in one step."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from kedro.io import AbstractDataset

from stlf_pipeline.datasets.base import PublishedDataset
from stlf_pipeline.datasets.partitions import NOT_WRITTEN, Complete, Part, Partitions
from stlf_pipeline.datasets.preview import TablePreview, table_preview
from stlf_pipeline.series.text import spreadsheet_safe

_ROW_GROUPS = "stlf_row_groups"
_SERIES_AT_ONCE = 50  # a CSV file takes their rows nearly as quickly as one's


class TableDataset(PublishedDataset):
    """One DataFrame as a CSV or Parquet file. Any dataset that saves one, such as a SQL table, can take its place."""

    def load(self) -> pd.DataFrame:
        return _read_table(self._file.source(), _is_parquet(self._filepath))

    def save(self, data: pd.DataFrame) -> None:
        draft = self._file.new_draft()
        try:
            if _is_parquet(self._filepath):
                data.to_parquet(draft, index=False)
            else:
                _write_csv(data, draft, append=False)
            self._file.publish(draft)
        finally:
            draft.unlink(missing_ok=True)

    def preview(self) -> TablePreview:
        return table_preview(self.load())


class StackedTableDataset(PublishedDataset):
    """Every series' rows in one CSV or Parquet file, written and read a series at a time. It adds `series_id`.

    `copy_to` is the catalog entry of another dataset, which is given the whole table once that is written.
    """

    def __init__(
        self,
        filepath: str,
        metadata: dict[str, Any] | None = None,
        copy_to: dict[str, Any] | None = None,
        **access: dict[str, Any],
    ) -> None:
        super().__init__(filepath, metadata, **access)
        self._copy_to = AbstractDataset.from_config("copy_to", copy_to) if copy_to else None
        self._is_parquet = _is_parquet(self._filepath)
        self._draft: Path | None = None
        self._saved: list[str] = []
        self._writer: pq.ParquetWriter | None = None
        self._waiting: dict[str, pd.DataFrame] = {}

    def load(self) -> Partitions:
        if not self._file.exists():
            return NOT_WRITTEN
        source = self._file.source()
        if self._is_parquet:
            footer = pq.read_metadata(source)  # once, as it grows with the fleet
            series_ids = json.loads(footer.metadata.get(_ROW_GROUPS.encode(), "[]"))
            groups = {series_id: group for group, series_id in enumerate(series_ids)}
            return Partitions(
                groups, lambda name: pq.ParquetFile(source, metadata=footer).read_row_group(groups[name]).to_pandas()
            )
        table = _read_csv(source)
        rows = table.groupby("series_id", sort=False).indices
        return Partitions(table.series_id.unique(), lambda name: table.iloc[rows[name]].reset_index(drop=True))

    def save(self, data: Part | Complete) -> None:
        draft = self._draft = self._draft or self._file.new_draft()
        if isinstance(data, Complete):
            self._flush(draft)
            if not self._saved:
                self._append(pd.DataFrame({"series_id": pd.Series(dtype=str)}), draft)
            if self._writer:
                self._writer.add_key_value_metadata({_ROW_GROUPS: json.dumps(self._saved)})
                self._writer.close()
            self._file.publish(draft)
            self._saved, self._writer, self._draft = [], None, None
            if self._copy_to:
                self._copy_to.save(_read_table(self._file.source(), self._is_parquet))
        elif isinstance(data.value, pd.DataFrame) and (len(data.value) or not self._is_parquet):
            self._waiting[data.series_id] = data.value
            if self._is_parquet or len(self._waiting) >= _SERIES_AT_ONCE:
                self._flush(draft)

    def preview(self) -> TablePreview:
        return table_preview(next(iter(self.load().values()), pd.DataFrame()))

    def _flush(self, draft: Path) -> None:
        if waiting := self._waiting:
            rows = pd.concat([table for table in waiting.values() if len(table)] or waiting.values(), ignore_index=True)
            rows.insert(0, "series_id", np.repeat(list(waiting), list(map(len, waiting.values()))))
            self._append(rows, draft)
            self._saved.extend(waiting)
            self._waiting = {}

    def _append(self, rows: pd.DataFrame, draft: Path) -> None:
        if not self._is_parquet:
            _write_csv(rows, draft, append=bool(self._saved))
            return
        table = pa.Table.from_pandas(rows, preserve_index=False)
        self._writer = self._writer or pq.ParquetWriter(draft, table.schema)
        self._writer.write_table(table.cast(self._writer.schema), row_group_size=max(1, len(table)))


def _is_parquet(name: Path | str) -> bool:
    return str(name).endswith(".parquet")


def _write_csv(table: pd.DataFrame, path: Path, append: bool) -> None:
    safe = cache(spreadsheet_safe)
    texts = {name: table[name].map(safe, na_action="ignore") for name in table.select_dtypes("str")}
    table.assign(**texts).to_csv(
        path, index=False, mode="a" if append else "w", header=not append, float_format="%.10g"
    )


def _read_table(source: Path | pa.Buffer, is_parquet: bool) -> pd.DataFrame:
    return pq.ParquetFile(source).read().to_pandas() if is_parquet else _read_csv(source)


def _read_csv(source: Path | pa.Buffer) -> pd.DataFrame:
    file = source if isinstance(source, Path) else pa.BufferReader(source)
    table = pd.read_csv(file, dtype={"series_id": str, "group": str}, keep_default_na=False, na_values=[""])
    if "series_id" in table:
        # Take off the mark that keeps a spreadsheet from running a name as a formula.
        names = {name: name[1:] for name in table.series_id.unique() if spreadsheet_safe(name[1:]) == name}
        table["series_id"] = table.series_id.replace(names)
    return table
