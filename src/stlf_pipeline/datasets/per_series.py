"""An intermediate result: a folder with each series' files.

NAME.parquet        its table, for a value that is one. pandas reads the folder as one table of all series
_NAME.safetensors   the rest of it, such as notes or a model's weights
_series.json        the series, and why any failed. It is written last, so a run cut short leaves no mix of old and new
"""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from kedro_datasets.pandas import ParquetDataset

from stlf_pipeline.datasets.array_file import from_bytes, to_bytes
from stlf_pipeline.datasets.atomic import file_name, replacing, write_bytes
from stlf_pipeline.datasets.base import local_path
from stlf_pipeline.datasets.edited import refuse_unread_tables
from stlf_pipeline.datasets.partitions import NOT_WRITTEN, Complete, Failed, Part, Partitions, Writer, Written
from stlf_pipeline.datasets.preview import ROWS, TablePreview, table_preview
from stlf_pipeline.datasets.table_file import fill_tables, read_columns, refuse_other_series, write_frame, write_tables
from stlf_pipeline.errors import InputError
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.series.table import Table, Tabular


@dataclass(frozen=True)
class SeriesFolder:
    path: Path
    compression: str
    last_days: int | None = None  # only so many are in the table, and the others with the rest

    def files(self, series_id: str) -> tuple[Path, Path]:
        name = file_name(series_id)
        # pandas passes over a file whose name starts with an underscore.
        return self.path / f"{name.replace('_', '+', name.startswith('_'))}.parquet", self.path / f"_{name}.safetensors"

    def write(self, series_id: str, value: object) -> Written:
        table_file, rest_file = self.files(series_id)
        # To replace a file makes some file systems write it out at once, which an intermediate result is not worth.
        table_file.unlink(missing_ok=True)
        rest_file.unlink(missing_ok=True)
        tables, columns = self._tables(value), None
        if isinstance(value, Readings):
            with replacing(table_file, durable=False) as draft:
                columns = write_frame(draft, series_id, value.labelled_table(), self.compression)
            value = replace(value, table=value.table.head(0))
        elif tables:
            with replacing(table_file, durable=False) as draft:
                columns = write_tables(draft, series_id, tables, self.compression)
        in_tables = [column.values for table in tables for column in table.columns]
        write_bytes(rest_file, to_bytes(value, leave_out=in_tables), durable=False)
        return Written(columns=columns)

    def read(self, series_id: str) -> object:
        table_file, rest_file = self.files(series_id)
        value = from_bytes(rest_file.read_bytes())
        if isinstance(value, Readings):
            table = read_columns(table_file, list(value.table)).to_pandas(ignore_metadata=True, use_threads=False)
            changed = {name: dtype for name, dtype in value.table.dtypes.items() if table[name].dtype != dtype}
            table = table.astype(changed) if changed else table
            if not table.timestamp.is_monotonic_increasing:
                refuse_other_series(table_file)
                table = table.sort_values("timestamp", kind="stable", ignore_index=True)
            return replace(value, table=table)
        if tables := self._tables(value):
            fill_tables(table_file, tables)
        return value

    def _tables(self, value: object) -> list[Table]:
        tables = value.tables() if isinstance(value, Tabular) else []
        return [table.last_days(self.last_days) for table in tables] if self.last_days else tables


class PerSeriesDataset(ParquetDataset):
    """Kedro's Parquet dataset on a folder, saved a series at a time and atomically. It loads as `Partitions`."""

    def __init__(
        self,
        filepath: str,
        metadata: dict[str, Any] | None = None,
        save_args: dict[str, Any] | None = None,
        last_days: int | None = None,
    ) -> None:
        path = local_path(filepath, type(self))
        super().__init__(filepath=path.as_posix(), save_args=save_args, metadata=metadata)
        self._folder = SeriesFolder(path, self._save_args.get("compression", "snappy"), last_days)
        self._index = path / "_series.json"
        self._saved: dict[str, str | None] = {}  # why each series failed, if it did
        self._layouts: dict[tuple[str, ...], str] = {}  # a series for each set of columns

    def load(self) -> Partitions:
        if not (self._index.exists() or self._folder.path.is_file()):
            return NOT_WRITTEN
        refuse_unread_tables(self._folder.path)
        reasons = json.loads(self._index.read_bytes())
        read = partial(_read, self._folder, {series_id: reason for series_id, reason in reasons.items() if reason})
        return Partitions(reasons, read, whole=self._whole_table, folder=self._folder.path)

    def begin_writing(self) -> Writer:
        self._index.unlink(missing_ok=True)
        return self._folder.write

    def save(self, data: Part | Complete | pd.DataFrame) -> None:
        if isinstance(data, pd.DataFrame):
            self._save_changed(data)
            return
        if not self._saved:
            self.begin_writing()
        if isinstance(data, Complete):
            self._finish()
        elif isinstance(data.value, Failed):
            self._saved[data.series_id] = data.value.reason
        elif data.value is not None:
            written = data.value if isinstance(data.value, Written) else self._folder.write(data.series_id, data.value)
            if written.columns:
                self._layouts[tuple(written.columns)] = data.series_id
            self._saved[data.series_id] = None

    def preview(self) -> TablePreview:
        if files := self._table_files():
            table = pq.read_table(files[0])
            # The first rows of a history are often still blank.
            return table_preview(table.slice(len(table) * 9 // 10 if len(table) > 100 * ROWS else 0, ROWS).to_pandas())
        return table_preview(next(iter(self.load().values()), None))

    def _save_changed(self, table: pd.DataFrame) -> None:
        """What `.table()` gave, with other values. A series that it lacks is left as it is."""
        if "series_id" not in table or not self._index.exists():
            raise InputError(f"{self._folder.path}: only a table that was read from here, with series_id, can be saved")
        by_file = {self._folder.files(str(name))[0]: rows for name, rows in table.groupby("series_id", dropna=False)}
        if unknown := [rows.series_id.iloc[0] for file, rows in by_file.items() if not file.exists()]:
            raise InputError(f"{self._folder.path} has no table of the series {unknown}")
        for file, rows in by_file.items():
            with replacing(file, durable=False) as draft:
                rows.to_parquet(draft, index=False)

    def _exists(self) -> bool:
        return self._index.exists()

    def _table_files(self) -> list[Path]:
        return sorted(self._folder.path.glob("*.parquet"))

    def _whole_table(self) -> pd.DataFrame:
        return ParquetDataset.load(self) if self._table_files() else pd.DataFrame()

    def _finish(self) -> None:
        kept = {file.name for name, reason in self._saved.items() if not reason for file in self._folder.files(name)}
        # The release before this layout kept `series.json` and safetensors files here, which pandas would trip over.
        for file in list(self._folder.path.glob("*")):
            is_ours = file.suffix in (".parquet", ".safetensors", ".draft") or file.name == "series.json"
            if is_ours and file.name not in kept:
                file.unlink()
        if len(self._layouts) > 1:
            schemas = [pq.read_schema(self._folder.files(series_id)[0]) for series_id in self._layouts.values()]
            _give_every_column(self._table_files()[0], pa.unify_schemas(schemas, promote_options="permissive"))
        write_bytes(self._index, json.dumps(self._saved).encode(), durable=False)
        self._saved, self._layouts = {}, {}


def _read(folder: SeriesFolder, failures: dict[str, str], series_id: str) -> object:
    return Failed(failures[series_id]) if series_id in failures else folder.read(series_id)


def _give_every_column(file: Path, schema: pa.Schema) -> None:
    """pandas takes a folder's columns from its first file, and series may differ in theirs."""
    if pq.read_schema(file).names != schema.names:
        table = pq.read_table(file, schema=schema)
        with replacing(file, durable=False) as draft:
            pq.write_table(table, draft)
