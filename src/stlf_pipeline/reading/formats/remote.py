"""Files behind an fsspec URL. They are copied to a temporary folder, and read there as any others."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.files import is_data


@dataclass(frozen=True, repr=False)
class Remote:
    url: str
    storage_options: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        """Without a password or a signature."""
        return re.sub(
            r"(?<=://)([^/:@]*):[^/]*@|\?\w[\w-]*=.*", lambda found: f"{found[1]}@" * bool(found[1]), self.url
        )


def locate(text: str, storage_options: dict[str, Any] | None = None) -> Path | Remote:
    """A path, or a URL."""
    if local := re.match(r"(?i)(?:file|local)://(?:localhost(?=/)|/(?=[a-z]:))?", text):
        return Path(text[local.end() :]).expanduser()
    if re.match(r"[a-zA-Z][\w+.-]+(://|::.*://)", text):
        return Remote(text, storage_options or {})
    return Path(text).expanduser()


def _copy(remote: Remote, folder: Path) -> Path:
    from fsspec.core import url_to_fs

    system, path = url_to_fs(remote.url, **remote.storage_options)
    if remote.url.startswith("http") or system.isfile(path):  # on the web, `?` starts a query and is no pattern
        target = folder / (PurePosixPath(path.partition("?")[0]).name or "file")
        system.get_file(path, str(target))
        return target
    root = re.sub(r"[^/]*[*?\[].*", "", path)
    listing = system.find(path, detail=True) if root == path else system.glob(path, detail=True)
    names = {
        name: PurePosixPath(name.removeprefix(root).lstrip("/")) for name in listing if listing[name]["type"] == "file"
    }
    names = {name: inner for name, inner in names.items() if is_data(inner) and ".." not in inner.parts}
    if not names:
        raise InputError("there is no such file, and no data files were found there.")
    if len(names) > limits.MAX_FILES:
        raise InputError(f"{len(names):,} files are more than the limit of {limits.MAX_FILES:,}.")
    for name, inner in names.items():
        (folder / inner).parent.mkdir(parents=True, exist_ok=True)
        system.get_file(name, str(folder / inner))
    return folder


@contextmanager
def local_copy(remote: Remote) -> Iterator[Path]:
    with TemporaryDirectory(prefix="stlf-", ignore_cleanup_errors=True) as folder:
        try:
            path = _copy(remote, Path(folder))
        except InputError:
            raise
        except ImportError as error:
            raise InputError(f"this kind of URL needs a package that is not installed: {error}") from None
        except Exception as error:  # each backend has errors of its own
            cause = str(error).replace(remote.url, repr(remote))
            raise InputError(f"it cannot be fetched ({type(error).__name__}: {cause}).") from None
        yield path
