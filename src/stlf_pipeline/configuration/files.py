"""The files of one configuration folder, such as conf/local."""

import io
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml
from fsspec import AbstractFileSystem
from fsspec.implementations.local import LocalFileSystem
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from stlf_pipeline.bundled_files import BASE_CONFIGURATION
from stlf_pipeline.configuration import literal_yaml
from stlf_pipeline.errors import InputError

_SUFFIXES = (".yml", ".yaml", ".json")
# The catalog and credentials go to other libraries, which expect YAML's own types.
_READ_LITERALLY = ("parameters", "globals")


def read_folder(
    folder: str, kind: str, patterns: Iterable[str] = (), disk: AbstractFileSystem | None = None
) -> dict[Path, DictConfig]:
    """Each file of `kind`, such as `parameters`. A folder that is not there has none."""
    disk, patterns = disk or LocalFileSystem(), patterns or (f"{kind}*", f"**/{kind}*")
    names = _local_names(Path(folder)) if isinstance(disk, LocalFileSystem) else _remote_names(disk, folder)
    # Only what lies below the folder can be hidden: not a .venv above it, nor the ..data that a link leads to.
    shown = [name for name in sorted(names) if name.endswith(_SUFFIXES) and "/." not in f"/{name}"]
    paths = [f"{folder}/{name}" for name in shown if any(fnmatchcase(name, pattern) for pattern in patterns)]
    return {Path(path): _read_file(disk, path, kind) for path in paths}


def installed_defaults(kind: str) -> dict[str, Any]:
    """The parameters or the catalog that come with the package."""
    # They refer to nothing, so they need no OmegaConf, which would take a tenth of a daily job's time to read them.
    content = (BASE_CONFIGURATION / f"{kind}.yml").read_bytes()
    values = yaml.load(content, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: value for name, value in values.items() if not name.startswith("_")}


def _local_names(folder: Path) -> list[str]:
    if folder.is_symlink() and not folder.exists():
        raise InputError(f"{folder} is a link to {folder.readlink()}, which is not there")
    names = []
    for entry in folder.iterdir() if folder.is_dir() else ():
        if not entry.is_dir():
            names.append(entry.name)
        elif not entry.name.startswith("."):
            names += [f"{entry.name}/{name}" for name in _local_names(entry)]
    return names


def _remote_names(disk: AbstractFileSystem, folder: str) -> list[str]:
    return [path.lstrip("/").removeprefix(folder.strip("/") + "/") for path in disk.find(folder)]


def _read_file(disk: AbstractFileSystem, path: str, kind: str) -> DictConfig:
    try:
        content = disk.cat_file(path)
        if kind in _READ_LITERALLY:
            values = literal_yaml.parse(content) or {}
        else:
            values = OmegaConf.load(io.StringIO(content.decode("utf-8-sig")))
        if not isinstance(values, dict | DictConfig):
            raise ValueError("it has to hold lines of `key: value`")
        return DictConfig(values)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line} cannot be read: {error.problem}") from None
    except (OSError, ValueError, yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
