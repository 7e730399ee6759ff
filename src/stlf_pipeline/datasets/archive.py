"""Every forecast that was issued: for each series, a Parquet file a month for the curves and one for the peaks.

Intraday updates are many, so they have a file a day.
"""

import datetime as dt
import logging
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stlf_pipeline.datasets.atomic import file_name, replacing, write_bytes
from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.datasets.partitions import Complete, Part, Partitions, Writer, Written
from stlf_pipeline.forecasting.intraday.live import Update
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.clock import date_of

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Archive:
    """One series' folder. A forecast that is issued again with other numbers gets the next `revision`."""

    folder: Path

    def read(self, kind: str = "forecast", months: int | None = None) -> pd.DataFrame:
        """All revisions of `forecast` or `daily_forecast`, from the newest `months` files."""
        files = sorted(self.folder.glob(f"{kind}-*.parquet"))[-months if months else 0 :]
        tables = [table for file in files if (table := _read(file)) is not None]
        return pa.concat_tables(tables, promote_options="permissive").to_pandas() if tables else pd.DataFrame()

    def add(self, stem: str, rows: pa.Table) -> list[str]:
        """Returns its warnings."""
        file = self.folder / f"{stem}.parquet"
        earlier = _read(file) if file.exists() else None
        revision, warnings = 1, list[str]()
        if earlier is not None:
            same_issue = earlier.filter(earlier["issued_at"].to_numpy() == rows["issued_at"].to_numpy()[0])
            if len(same_issue):
                issued = same_issue.to_pandas()
                newest = issued[issued.revision == issued.revision.max()]
                if newest.reindex(columns=rows.column_names).reset_index(drop=True).equals(rows.to_pandas()):
                    return warnings
                revision += int(issued.revision.max())
        elif file.exists():
            aside = file.rename(file.with_suffix(f".damaged-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}"))
            warnings.append(f"The archive's file {file} cannot be read. It is kept as {aside.name}")
        added = rows.append_column("revision", pa.repeat(revision, len(rows)))
        added = added.append_column("written_at", pa.repeat(dt.datetime.now(dt.UTC).replace(microsecond=0), len(rows)))
        # Further quantiles go last, so that the fixed columns keep their places.
        added = added.select(
            sorted(added.column_names, key=lambda name: name[-1].isdigit() and name.split("_")[-1] not in QUANTILES)
        )
        whole = pa.concat_tables([added] if earlier is None else [earlier, added], promote_options="permissive")
        with replacing(file) as draft:
            pq.write_table(whole.replace_schema_metadata(), draft)
        return warnings


def _stored(column: pd.Series) -> pa.Array:
    values = pa.array(column.to_numpy() if column.dtype.kind == "f" else column.array, from_pandas=True)
    return values.cast(pa.timestamp("us", "UTC")) if column.dtype.kind == "M" else values


def _read(file: Path) -> pa.Table | None:
    try:
        return pq.ParquetFile(pa.py_buffer(file.read_bytes())).read(use_threads=False)
    except (pa.ArrowException, OSError):
        return None


class ArchiveDataset(LocalDataset):
    """Loads each series' `Archive`; saving adds to it."""

    def load(self) -> Partitions:
        names = (file.read_bytes().decode() for file in sorted(self._filepath.glob("*/series.txt")))
        return Partitions(names, self._of, folder=self._filepath)

    def begin_writing(self) -> Writer:
        return self._write

    def save(self, data: Part | Complete) -> None:
        if isinstance(data, Part) and isinstance(data.value, Issued | Update):
            for warning in self._write(data.series_id, data.value).warnings:
                logger.warning("%s", warning)

    def _write(self, series_id: str, issued: Issued | Update) -> Written:
        archive, warnings = self._of(series_id), list[str]()
        if not (name := archive.folder / "series.txt").exists():
            write_bytes(name, series_id.encode())
        if isinstance(issued, Update):
            tables = {f"intraday-{issued.issued_at:%Y-%m-%d}": issued.curve}
        else:
            month = f"{date_of(issued.issue):%Y-%m}"
            tables = {f"forecast-{month}": issued.curve, f"daily_forecast-{month}": issued.daily}
        for stem, rows in tables.items():
            if len(rows):
                labelled = {"series_id": pa.repeat(pa.scalar(series_id, pa.large_string()), len(rows))}
                labelled |= {str(name): _stored(column) for name, column in rows.items()}
                labelled["model_version"] = pa.repeat(issued.version, len(rows))
                warnings += archive.add(stem, pa.table(labelled))
        return Written(warnings=warnings)

    def _of(self, series_id: str) -> Archive:
        return Archive(self._filepath / file_name(series_id))
