"""What was fetched, as Parquet files, with a note of what has been asked for."""

import contextlib
import json
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from stlf_pipeline.services.calling import ServiceError
from stlf_pipeline.services.clock import Span

logger = logging.getLogger(__name__)
_NOTES = "asked.json"


@contextlib.contextmanager
def sole_writer(folder: Path, wait_seconds: float) -> Iterator[None]:
    """Held from deciding what is missing until it is stored, so that two jobs neither ask twice nor lose rows."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=wait_seconds):
            yield
    except Timeout:
        raise ServiceError(f"another job was still fetching into {folder} after {wait_seconds:.0f} s") from None


class Shelf:
    """The tables of one place, or of one grid's load. Each file is replaced in one step, so reading needs no lock."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def names(self, pattern: str = "*") -> list[str]:
        return sorted(file.stem for file in self.folder.glob(f"{pattern}.parquet"))

    def read(self, name: str) -> pd.DataFrame | None:
        with self._opening(name) as file:
            return pd.read_parquet(file, page_checksum_verification=True)
        return None

    def write(self, name: str, table: pd.DataFrame) -> None:
        instants = dict.fromkeys(table.select_dtypes("datetimetz"), "datetime64[us, UTC]")
        self._replace(f"{name}.parquet", table.astype(instants).to_parquet(index=False, write_page_checksum=True))

    def add(self, name: str, rows: pd.DataFrame, keys: list[str], keep: Literal["first", "last"]) -> None:
        """Of two values for the same `keys`, one is kept, but never a null in place of a number."""
        self.write(name, pd.concat([self.read(name), rows]).groupby(keys, as_index=False).agg(keep))

    def notes(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / _NOTES).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def time_noted(self, key: str) -> pd.Timestamp | None:
        return pd.Timestamp(text) if (text := self.notes().get(key)) else None

    def note(self, **values: Any) -> None:
        self._replace(_NOTES, json.dumps(self.notes() | values, indent=1, default=str).encode())

    def covered(self, name: str) -> Span | None:
        """The one stretch that a table has been asked for. It is void once the table is lost."""
        with self._opening(name) as file:
            pq.read_metadata(file)
            return Span(*map(pd.Timestamp, noted)) if (noted := self.notes().get(name)) else None
        return None

    def extend(
        self, name: str, span: Span, rows: pd.DataFrame, keys: list[str], keep: Literal["first", "last"]
    ) -> None:
        """Add the rows of a span that touches what is covered. The note comes last: a kill costs one request."""
        if not (before := self.covered(name)):
            self.note(**{name: None})
            before = span
        self.add(name, rows, keys, keep)
        self.note(**{name: Span(min(before.start, span.start), max(before.end, span.end))})

    def next_missing(self, name: str, wanted: Span, longest: pd.Timedelta) -> Span | None:
        """What to ask for next, newest first, so that what is covered stays in one piece."""
        start, end = self.covered(name) or (wanted.end, wanted.end)
        if wanted.start >= wanted.end:
            return None
        if end < wanted.end:
            return Span(end, min(wanted.end, end + longest))
        return Span(max(wanted.start, start - longest), start) if wanted.start < start else None

    @contextlib.contextmanager
    def _opening(self, name: str) -> Iterator[Path]:
        """Ends the block quietly if the table is missing, and sets a damaged one aside."""
        file = self.folder / f"{name}.parquet"
        try:
            yield file
        except FileNotFoundError:
            pass
        except (pa.ArrowInvalid, OSError) as error:
            # pyarrow's own OSError has no number; one from the system says nothing of the file.
            if getattr(error, "errno", None):
                raise
            logger.warning("%s is damaged, and was set aside. A history is fetched again by the next run", file)
            file.replace(file.with_suffix(".damaged"))

    def _replace(self, name: str, content: bytes) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f".{name}.draft"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.folder / name)
