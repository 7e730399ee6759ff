"""Where the environments' folders are: under conf, or in the folder, archive or URL that `--conf-source` names."""

import atexit
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Collection
from pathlib import Path

import fsspec

from stlf_pipeline.errors import InputError


def open_source(source: str, environments: Collection[str]) -> tuple[fsspec.AbstractFileSystem, str]:
    """The file system, and the folder in it that holds the environments."""
    try:
        if "://" in source:
            return fsspec.url_to_fs(source)
        folder = _unpacked(Path(source), environments) if Path(source).is_file() else Path(source)
        return fsspec.filesystem("file"), folder.absolute().as_posix()
    except (ImportError, OSError, EOFError, ValueError, tarfile.TarError, zipfile.BadZipFile) as error:
        raise InputError(f"the configuration {source} cannot be opened: {error}") from None


def _unpacked(archive: Path, environments: Collection[str]) -> Path:
    """`kedro package` puts the environments in a folder, and people who pack by hand often do not."""
    folder = Path(tempfile.mkdtemp(suffix=f"-{archive.name}"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if tarfile.is_tarfile(archive):
        shutil.unpack_archive(archive, folder, "tar", filter="data")
    else:
        shutil.unpack_archive(archive, folder, "zip")
    places = [folder, *sorted(folder.glob("[!._]*"))]
    return next((place for place in places if any((place / name).is_dir() for name in environments)), folder)
