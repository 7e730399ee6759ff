"""Keep compiled code between runs, so that the daily job compiles nothing."""

import os
import sys
import warnings
from functools import cache
from pathlib import Path


@cache
def use_compilation_cache() -> None:
    """JAX's own variables, such as JAX_COMPILATION_CACHE_DIR, win where they are set."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stlf_pipeline" / "jax"
    settings = {"JAX_COMPILATION_CACHE_DIR": str(folder), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0.0}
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
