"""The published models. Each series has a folder:

series.txt                      its name
v0003-2024-05-01.bundle         version 3 as published, having learned all that the forecast for 1 May knew
v0003-2024-05-09.bundle         the same version, after learning from later days
pinned.txt                      the version to use, if not the newest
decisions.jsonl                 each challenger's fate
"""

import datetime as dt
import hashlib
import json
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stlf_pipeline.datasets.array_file import from_bytes, to_bytes
from stlf_pipeline.datasets.atomic import file_name, replacing, write_bytes
from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.datasets.partitions import Complete, Part, Partitions, Writer, Written
from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.publishing.bundle import Bundle, Champion, Checkpoint, bundle_from_tree, bundle_to_tree
from stlf_pipeline.forecasting.publishing.migration import from_format_1
from stlf_pipeline.forecasting.publishing.promotion import Decision
from stlf_pipeline.series.clock import date_of, day_number

FORMAT_VERSION = 2
_MAGIC = b"STLFBNDL"
_HEADER = struct.Struct("<8sI32s")  # the magic, the format version and the SHA-256 of the rest


def write_bundle(path: Path, bundle: Bundle) -> None:
    body = to_bytes(bundle_to_tree(bundle))
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines([_HEADER.pack(_MAGIC, FORMAT_VERSION, hashlib.sha256(body).digest()), body])


def read_bundle(path: Path) -> Bundle:
    with path.open("rb", buffering=0) as file:
        magic, version, checksum = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
        body = file.read()
    if magic != _MAGIC or hashlib.sha256(body).digest() != checksum:
        raise InputError(f"{path} is damaged: its checksum does not match")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}: upgrade it")
    tree = from_bytes(body)
    return bundle_from_tree(from_format_1(tree) if version == 1 else tree)


@dataclass(frozen=True)
class Shelf:
    """One series' folder."""

    folder: Path

    def states(self) -> list[tuple[int, int]]:
        """The version and the issue of each stored state, oldest first."""
        names = (re.fullmatch(r"v(\d+)-(\d{4}-\d\d-\d\d)", file.stem) for file in self.folder.glob("*.bundle"))
        return sorted((int(name[1]), day_number(dt.date.fromisoformat(name[2]))) for name in names if name)

    def versions(self) -> list[int]:
        return sorted({version for version, _ in self.states()})

    def file(self, version: int, issue: int) -> Path:
        return self.folder / f"v{version:04d}-{date_of(issue)}.bundle"

    def pinned(self) -> int | None:
        file = self.folder / "pinned.txt"
        return int(file.read_text()) if file.exists() else None

    def pin(self, version: int | None) -> None:
        if version is None:
            (self.folder / "pinned.txt").unlink(missing_ok=True)
        else:
            write_bytes(self.folder / "pinned.txt", f"{version}\n".encode())

    def champion(self, no_later_than: int | None = None) -> Champion:
        """The newest sound state of the version in use, or failing that of an earlier version."""
        pinned, states, damaged = self.pinned(), self.states(), list[str]()
        for version, issue in reversed(states):
            if (pinned and version > pinned) or (no_later_than is not None and issue > no_later_than):
                continue
            try:
                return Champion(read_bundle(self.file(version, issue)), version, pinned is not None, damaged)
            except (InputError, OSError) as error:
                damaged.append(str(error))
        return Champion(None, 0, False, damaged, only_later=bool(states) and not damaged)

    def decisions(self) -> list[dict[str, Any]]:
        file = self.folder / "decisions.jsonl"
        return [json.loads(line) for line in file.read_text("utf-8").splitlines()] if file.exists() else []

    def record(self, decision: dict[str, Any]) -> None:
        file = self.folder / "decisions.jsonl"
        now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
        earlier = file.read_bytes() if file.exists() else b""
        write_bytes(file, earlier + json.dumps({"at": now, **decision}).encode() + b"\n")

    def prune(self, keep_versions: int, keep_days: int) -> None:
        states, kept_versions = self.states(), [*self.versions()[-keep_versions:], self.pinned()]
        for version in self.versions():
            issues = [issue for other, issue in states if other == version]
            # The state as published stays: any later forecast can be made again from it.
            for issue in issues[1:-keep_days] if version in kept_versions else issues:
                self.file(version, issue).unlink()
        for draft in self.folder.glob(".*.draft"):
            draft.unlink()


class ModelStoreDataset(LocalDataset):
    """Loads each series' `Shelf`. Saves a `Decision` on a challenger, or the `Checkpoint` of a day's learning."""

    def __init__(
        self, filepath: str, keep_versions: int = 5, keep_days: int = 3, metadata: dict[str, Any] | None = None
    ) -> None:
        super().__init__(filepath, metadata)
        self._retention = keep_versions, keep_days

    def load(self) -> Partitions:
        names = [file.read_bytes().decode() for file in sorted(self._filepath.glob("*/series.txt"))]
        return Partitions([name for name in names if self._shelf(name).states()], self._shelf, folder=self._filepath)

    def begin_writing(self) -> Writer:
        return self._write

    def save(self, data: Part | Complete) -> None:
        if isinstance(data, Part) and not isinstance(data.value, Written):
            self._write(data.series_id, data.value)

    def _write(self, series_id: str, value: object) -> None:
        shelf = self._shelf(series_id)
        if isinstance(value, Decision):
            version = None
            if value.promoted:
                version = max(shelf.versions(), default=0) + 1
                write_bytes(shelf.folder / "series.txt", series_id.encode())
                write_bundle(shelf.file(version, value.promoted.issue), value.promoted)
                shelf.pin(None)  # only a pinned version with no usable state lets another be published
            shelf.record({"promoted": bool(value.promoted), "version": version, "reason": value.reason, **value.scores})
        elif isinstance(value, Checkpoint):
            # A past day made again must not push out the newer states.
            newer = [
                issue for version, issue in shelf.states() if version == value.version and issue > value.bundle.issue
            ]
            if len(newer) < self._retention[1]:
                write_bundle(shelf.file(value.version, value.bundle.issue), value.bundle)
        shelf.prune(*self._retention)

    def _shelf(self, series_id: str) -> Shelf:
        return Shelf(self._filepath / file_name(series_id))
