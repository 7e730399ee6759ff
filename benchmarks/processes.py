"""Run the installed product as a user would, and measure whole processes."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import yaml

BIN = Path(sys.executable).parent


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak of the process and its children together


def measure(command: list, folder: Path | None = None, cache: Path | None = None) -> Cost:
    """`cache` is the folder for compiled code; an empty one makes the run cold."""
    environment = {**os.environ, "DO_NOT_TRACK": "1", **({"JAX_COMPILATION_CACHE_DIR": str(cache)} if cache else {})}
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
                process.wait(0.1)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{output.read()[-2000:]}\n{command} exited with {process.returncode}")
    return Cost(time.perf_counter() - began, peak / 2**20)


def make_workspace(folder: Path, **parameters: dict) -> Path:
    measure([BIN / "stlf", "init", folder])
    set_parameters(folder, **parameters)
    return folder


def set_parameters(workspace: Path, **parameters: dict) -> None:
    file = workspace / "conf/local/parameters.yml"
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | parameters))


def run(workspace: Path, pipeline: str = "__default__", cache: Path | None = None) -> Cost:
    return measure([BIN / "kedro", "run", "--pipelines", pipeline], workspace, cache)


def result(workspace: Path, name: str) -> pd.DataFrame:
    (file,) = (workspace / "data").glob(f"0[78]*/{name}")
    return pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)
