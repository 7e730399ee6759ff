"""An intermediate result: a folder with a file for each series."""

import json
from pathlib import Path
from typing import Any

from stlf_pipeline.datasets.array_file import from_bytes, to_bytes
from stlf_pipeline.datasets.atomic import file_name, write_bytes
from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.datasets.partitions import NOT_WRITTEN, Complete, Failed, Part, Partitions
from stlf_pipeline.datasets.preview import TablePreview, table_preview

_SUFFIX = ".safetensors"


class PerSeriesDataset(LocalDataset):
    """`series.json` lists the series and is written last, so that a run cut short leaves no mix of old and new."""

    def __init__(self, filepath: str, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(filepath, metadata)
        self._index = self._filepath / "series.json"
        self._saved: dict[str, str | None] = {}  # why each series failed, if it did

    def load(self) -> Partitions:
        if not self._index.exists():
            return NOT_WRITTEN
        failures = json.loads(self._index.read_bytes())

        def read(series_id: str) -> Any:
            return Failed(reason) if (reason := failures[series_id]) else from_bytes(self._file(series_id).read_bytes())

        return Partitions(failures, read)

    def save(self, data: Part | Complete) -> None:
        if not self._saved:
            self._index.unlink(missing_ok=True)
        if isinstance(data, Complete):
            kept = {self._file(series_id) for series_id, reason in self._saved.items() if not reason}
            for file in set(self._filepath.glob(f"*{_SUFFIX}")) - kept:
                file.unlink()
            write_bytes(self._index, json.dumps(self._saved).encode(), durable=False)
            self._saved = {}
        elif isinstance(data.value, Failed):
            self._saved[data.series_id] = data.value.reason
        elif data.value is not None:
            write_bytes(self._file(data.series_id), to_bytes(data.value), durable=False)
            self._saved[data.series_id] = None

    def preview(self) -> TablePreview:
        return table_preview(next(iter(self.load().values()), None))

    def _exists(self) -> bool:
        return self._index.exists()

    def _file(self, series_id: str) -> Path:
        return self._filepath / (file_name(series_id) + _SUFFIX)
