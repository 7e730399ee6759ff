"""Keep compiled code between runs, so that the daily job compiles nothing."""

import contextlib
import importlib
import os
import sys
import warnings
from functools import cache
from pathlib import Path

from stlf_pipeline.datasets.atomic import write_bytes

_ZSTANDARD_MARK = b"\x28\xb5\x2f\xfd"


@cache
def use_compilation_cache() -> None:
    """JAX's own variables, such as JAX_COMPILATION_CACHE_DIR, win where they are set."""
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stlf_pipeline"
    except RuntimeError:  # a container's user may have no home
        return
    folder = os.environ.get("JAX_COMPILATION_CACHE_DIR", str(home / "jax"))
    settings = {"JAX_COMPILATION_CACHE_DIR": folder, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0.0}
    for name, value in settings.items():
        if name in os.environ:
            continue
        # Through the environment if JAX is not loaded yet, since many runs never need it.
        if jax := sys.modules.get("jax"):
            jax.config.update(name.lower(), value)
        else:
            os.environ[name] = str(value)
    # A cache that cannot be read or written costs only time.
    warnings.filterwarnings("ignore", message="Error (reading|writing) persistent compilation cache")
    with contextlib.suppress(OSError):
        if folder:
            remove_damaged_entries(Path(folder), home / "sound_entries.txt")


def remove_damaged_entries(folder: Path, record: Path) -> None:
    """JAX writes an entry in place and never replaces it, so one that was cut off would be compiled on every run.

    `record` lists the entries that were found sound, so that each is read only once.
    """
    known = set(record.read_bytes().splitlines()) if record.exists() else None
    sound = set()
    for entry in folder.glob("*-cache"):
        with contextlib.suppress(OSError):
            state = entry.stat()
            line = f"{entry.name} {state.st_size} {state.st_mtime_ns}".encode()
            if line in (known or ()) or _is_whole(entry.read_bytes()):
                sound.add(line)
            else:
                entry.unlink()
    if sound != known:
        write_bytes(record, b"\n".join(sorted(sound)), durable=False)


def _is_whole(entry: bytes) -> bool:
    """JAX compresses with Zstandard where that is installed, and else with zlib."""
    for library in ("compression.zstd", "zstandard") if entry.startswith(_ZSTANDARD_MARK) else ("zlib",):
        try:
            return bool(importlib.import_module(library).decompress(entry))
        except ImportError:
            continue
        except Exception:  # each library has an error of its own
            return False
    return True
