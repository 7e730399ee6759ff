"""From a path, a folder or a pattern to the bytes of each file in it, unpacked within the limits."""

import bz2
import glob
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import IO, Any

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet", ".pq"}
_ARCHIVE_SUFFIXES = {".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


def _is_data(name: PurePath) -> bool:
    """Leave out hidden files, Office lock files, macOS resource forks and whatever is not named like data."""
    hidden = name.name.startswith("~$") or any(
        part.startswith((".", "__MACOSX")) and part != ".." for part in name.parts
    )
    return not hidden and name.suffix.lower() in _DATA_SUFFIXES | _ARCHIVE_SUFFIXES


def find_files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [file for file in path.rglob("*") if _is_data(file.relative_to(path)) and file.is_file()]
    elif path.exists():
        raise InputError("it is not a regular file.")
    elif any(mark in str(path) for mark in "*?["):
        # The folders above the pattern may have brackets in their names.
        root = next(parent for parent in path.parents if parent.is_dir())
        matches = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
        found = [root / name for name in matches if (root / name).is_file() and not Path(name).name.startswith("~$")]
    else:
        raise InputError("there is no such file or folder.")
    if not found:
        raise InputError("no data files were found there (CSV, TSV, Excel, Parquet, or archives of them).")
    if len(found) > limits.MAX_FILES:
        raise InputError(f"{len(found):,} files are more than the limit of {limits.MAX_FILES:,}.")
    return sorted(found)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not data.startswith(b"PK"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except _DAMAGE:
        return False
    return any(name.startswith("xl/workbook.") or name == "content.xml" for name in names)


class Allowance:
    """Counts what one source has unpacked to, so that an archive that expands without end is stopped early."""

    def __init__(self, packed_bytes: int) -> None:
        by_ratio = max(limits.EXPANSION_GRACE_BYTES, packed_bytes * limits.MAX_EXPANSION)
        self.bytes_left = min(limits.MAX_BYTES, by_ratio)
        self.files_left = limits.MAX_FILES

    def read(self, stream: IO[bytes]) -> bytes:
        self.files_left -= 1
        if self.files_left < 0:
            raise InputError(f"it holds more than the limit of {limits.MAX_FILES:,} files.")
        blocks = []
        while block := stream.read(2**22):
            self.bytes_left -= len(block)
            if self.bytes_left < 0:
                raise InputError(
                    f"the archive expands past the limit of {limits.MAX_EXPANSION} times its size, or "
                    f"{limits.MAX_BYTES / 2**30:g} GB in all. If it is real data, unpack it or save it as Parquet."
                )
            blocks.append(block)
        return b"".join(blocks)


def _members(name: str, data: bytes, allowance: Allowance) -> list[tuple[str, bytes]] | None:
    """What an archive holds; None if this is not one."""
    for magic, open_stream in _STREAMS.items():
        if data.startswith(magic):
            return [(PurePath(name).stem, allowance.read(open_stream(io.BytesIO(data))))]
    if data[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            entries = [(entry.name, tar.extractfile(entry)) for entry in tar if entry.isfile()]
            return sorted((n, allowance.read(file)) for n, file in entries if file and _is_data(PurePath(n)))
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(data):
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = sorted(member for member in archive.namelist() if not member.endswith("/"))
        wanted = names if len(names) == 1 else [member for member in names if _is_data(PurePath(member))]
        return [(member, allowance.read(archive.open(member))) for member in wanted]
    return None


def _unpack(name: str, data: bytes, allowance: Allowance, depth: int) -> Iterator[tuple[str, bytes]]:
    try:
        members = _members(name, data, allowance)
    except _DAMAGE as error:
        raise InputError(f"the archive {name} is damaged, cut short or encrypted ({error}).") from None
    if members is None:
        yield name, data
        return
    if depth == limits.MAX_NESTING:
        raise InputError(f"archives are nested more than the limit of {limits.MAX_NESTING} deep.")
    for member, content in members:
        yield from _unpack(member, content, allowance, depth + 1)


def contents(files: list[Path]) -> Iterator[tuple[str, bytes]]:
    """Each file's name and bytes. Archives are told by their content, whatever they are called."""
    size = sum(file.stat().st_size for file in files)
    if size > limits.MAX_BYTES:
        raise InputError(f"it is larger than the limit of {limits.MAX_BYTES / 2**30:g} GB. Save it as Parquet.")
    allowance = Allowance(size)
    for file in files:
        yield from _unpack(file.name, file.read_bytes(), allowance, 0)
