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
from stlf_pipeline.datasets.partitions import Complete, Part, Partitions, Writer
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

    def add(self, stem: str, rows: pd.DataFrame) -> None:
        file = self.folder / f"{stem}.parquet"
        table = _read(file) if file.exists() else None
        earlier, revision = [], 1
        if table is not None:
            earlier = [table.to_pandas()]
            same_issue = earlier[0][earlier[0].issued_at == rows.issued_at.iloc[0]]
            if len(same_issue):
                newest = same_issue[same_issue.revision == same_issue.revision.max()]
                if newest.reindex(columns=rows.columns).reset_index(drop=True).equals(rows):
                    return
                revision += same_issue.revision.max()
        elif file.exists():
            aside = file.rename(file.with_suffix(f".damaged-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}"))
            logger.warning("The archive's file %s cannot be read. It is kept as %s", file, aside.name)
        added = rows.assign(revision=revision, written_at=pd.Timestamp.now("UTC").floor("s"))
        further = [name for name in rows if name[-1].isdigit() and name.split("_")[-1] not in QUANTILES]
        added = added[[*added.columns.drop(further), *further]]  # so that the fixed columns keep their places
        with replacing(file) as draft:
            pd.concat([*earlier, added], ignore_index=True).to_parquet(draft, index=False)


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
            self._write(data.series_id, data.value)

    def _write(self, series_id: str, issued: Issued | Update) -> None:
        archive = self._of(series_id)
        if not (name := archive.folder / "series.txt").exists():
            write_bytes(name, series_id.encode())
        if isinstance(issued, Update):
            tables = {f"intraday-{issued.issued_at:%Y-%m-%d}": issued.curve}
        else:
            month = f"{date_of(issued.issue):%Y-%m}"
            tables = {f"forecast-{month}": issued.curve, f"daily_forecast-{month}": issued.daily}
        for stem, rows in tables.items():
            if len(rows):
                in_utc = {
                    name: rows[name].dt.tz_convert("UTC").dt.as_unit("us") for name in rows.select_dtypes("datetimetz")
                }
                labelled = rows.assign(series_id=series_id, model_version=issued.version, **in_utc)
                archive.add(stem, labelled[["series_id", *rows, "model_version"]])

    def _of(self, series_id: str) -> Archive:
        return Archive(self._filepath / file_name(series_id))
