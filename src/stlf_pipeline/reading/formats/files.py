"""From a path, a folder or a pattern to the bytes of each file in it, in blocks, unpacked within the limits."""

import bz2
import glob
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path, PurePath
from typing import IO, Any

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DATA_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xls",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".parquet",
    ".pq",
    ".xml",
    ".nem12",
}
_ARCHIVE_SUFFIXES = {".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


def is_data(name: PurePath) -> bool:
    """Leave out hidden files, Office lock files, macOS resource forks and whatever is not named like data."""
    hidden = name.name.startswith("~$") or any(
        part.startswith((".", "__MACOSX")) and part != ".." for part in name.parts
    )
    return not hidden and name.suffix.lower() in _DATA_SUFFIXES | _ARCHIVE_SUFFIXES


def find_files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [file for file in path.rglob("*") if is_data(file.relative_to(path)) and file.is_file()]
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
        raise InputError("no data files were found there (CSV, TSV, Excel, Parquet, XML, or archives of them).")
    if len(found) > limits.MAX_FILES:
        raise InputError(f"{len(found):,} files are more than the limit of {limits.MAX_FILES:,}.")
    return sorted(found)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/workbook.") or name == "content.xml" for name in archive.namelist())


def whole(blocks: Iterable[bytes]) -> bytes:
    data = io.BytesIO()
    for block in blocks:
        if data.tell() + data.write(block) > limits.MAX_BYTES:
            raise InputError(
                f"it is larger than the limit of {limits.MAX_BYTES / 2**30:g} GB. Save it as CSV or Parquet."
            )
    return data.getvalue()


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Text is cut at the ends of lines."""
    while block := stream.read(limits.BLOCK_BYTES):
        yield block + stream.readline(2**22)


class Allowance:
    """Counts what one source has unpacked to, so that an archive that expands without end is stopped early."""

    def __init__(self, packed_bytes: int) -> None:
        by_ratio = max(limits.EXPANSION_GRACE_BYTES, packed_bytes * limits.MAX_EXPANSION)
        self.bytes_left = min(limits.MAX_BYTES, by_ratio)
        self.files_left = limits.MAX_FILES

    def blocks(self, name: str, stream: IO[bytes]) -> Iterator[bytes]:
        self.files_left -= 1
        if self.files_left < 0:
            raise InputError(f"it holds more than the limit of {limits.MAX_FILES:,} files.")
        with _unpacking(name):
            for block in _blocks(stream):
                self.bytes_left -= len(block)
                if self.bytes_left < 0:
                    raise InputError(
                        f"the archive expands past the limit of {limits.MAX_EXPANSION} times its size, or "
                        f"{limits.MAX_BYTES / 2**30:g} GB in all. If it is real data, unpack it or save it as Parquet."
                    )
                yield block


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"the archive {name} is damaged, cut short or encrypted ({error}).") from None


def _is_packed(opening: bytes) -> bool:
    return opening.startswith((*_STREAMS, *_ZIP)) or opening[257:262] == b"ustar"


def _members(name: str, stream: IO[bytes]) -> Iterable[tuple[str, IO[bytes]]] | None:
    """What an archive holds; None if this is not one."""
    opening = stream.read(512)
    stream.seek(0)
    for magic, open_stream in _STREAMS.items():
        if opening.startswith(magic):
            return [(PurePath(name).stem, open_stream(stream))]
    if opening.startswith(_ZIP):
        if _is_workbook(archive := zipfile.ZipFile(stream)):
            stream.seek(0)
            return None
        names = sorted(member for member in archive.namelist() if not member.endswith("/"))
        return ((member, archive.open(member)) for member in names if len(names) == 1 or is_data(PurePath(member)))
    if _is_packed(opening):
        tar = tarfile.open(fileobj=stream, mode="r:")  # noqa: SIM115
        entries = sorted((entry for entry in tar if entry.isfile()), key=lambda entry: entry.name)
        return [(e.name, file) for e in entries if is_data(PurePath(e.name)) and (file := tar.extractfile(e))]
    return None


def _unpack(name: str, stream: IO[bytes], allowance: Allowance, depth: int) -> Iterator[tuple[str, Iterator[bytes]]]:
    with _unpacking(name):
        members = _members(name, stream)
        if members is None:
            yield name, _blocks(stream)
            return
        if depth == limits.MAX_NESTING:
            raise InputError(f"archives are nested more than the limit of {limits.MAX_NESTING} deep.")
        for member, content in members:
            blocks = allowance.blocks(name, content)
            first = next(blocks, b"")
            if _is_packed(first):
                yield from _unpack(member, io.BytesIO(whole(chain([first], blocks))), allowance, depth + 1)
            else:
                yield member, chain([first], blocks)


def contents(files: list[Path]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Each file's name and blocks. Archives are told by their content, whatever they are called."""
    allowance = Allowance(sum(file.stat().st_size for file in files))
    for file in files:
        with file.open("rb") as stream:
            yield from _unpack(file.name, stream, allowance, 0)
