"""The reader beside `pandas.read_csv` plus date parsing, on a clean CSV and on a tenth of it; and cleaning's cost.

Run as `python benchmarks/reading.py [ROWS]`. Each reading runs in a process of its own, so that its peak memory is
its own; memory is counted above what the imports take. Needs Linux or macOS.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from stlf_pipeline.reading.options import LoadOptions
from stlf_pipeline.reading.reader import read_load
from stlf_pipeline.series.cleaning.load import clean_load

SAMPLE = Path(__file__).parents[1] / "data/01_raw/load.csv"
ZONE = "Europe/Berlin"
ROWS_A_SERIES = 50_000
# The layout of each file, and the date format that pandas is told and the reader has to find.
LAYOUTS = {
    "one series, ISO stamps": (False, "%Y-%m-%d %H:%M:%S"),
    "fleet, ISO stamps": (True, "%Y-%m-%d %H:%M:%S"),
    "fleet, day-first stamps": (True, "%d.%m.%Y %H:%M"),
}


def write_file(path: Path, rows: int, fleet: bool, spelling: str) -> None:
    count = min(rows, ROWS_A_SERIES) if fleet else rows
    stamps = pd.date_range("2012-01-01", periods=count, freq="h" if fleet else "min", tz=ZONE).tz_localize(None)
    table = pd.DataFrame({"timestamp": stamps.strftime(spelling) if fleet else stamps})
    random = np.random.default_rng(0)
    for number in range(rows // count):
        table["load"] = random.uniform(500, 1500, count).round(3)
        if fleet:
            table["series_id"] = f"feeder_{number}"
        table.to_csv(path, mode="a" if number else "w", header=not number, index=False)


def peak_megabytes() -> float:
    if sys.platform == "linux":  # there, ru_maxrss starts at the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(who: str, path: str, spelling: str) -> None:
    memory, wall, cpu = peak_megabytes(), time.perf_counter(), time.process_time()
    if who == "pandas":
        rows = len(pd.to_datetime(pd.read_csv(path).timestamp, format=spelling))
    else:
        rows = sum(len(readings.table) for readings in read_load(Path(path), LoadOptions(), lambda _: ZONE))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps({"rows": rows, "wall": wall, "cpu": cpu, "memory": peak_megabytes() - memory}))


def in_own_process(who: str, path: Path, spelling: str) -> dict[str, float]:
    command = [sys.executable, __file__, "--measure", who, str(path), spelling]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main(rows: int) -> None:
    print(
        f"{'file':26}{'rows':>10}{'pandas s':>10}{'reader s':>10}{'ratio':>7}"
        f"{'CPU ratio':>11}{'pandas MB':>11}{'reader MB':>11}"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        for layout, (fleet, spelling) in LAYOUTS.items():
            ours = []
            for count in (rows // 10, rows):
                write_file(path, count, fleet, spelling)
                peer, reader = (in_own_process(who, path, spelling) for who in ("pandas", "reader"))
                assert reader["rows"] == peer["rows"]
                ours.append(reader)
                print(
                    f"{layout:26}{peer['rows']:10,}{peer['wall']:10.2f}{reader['wall']:10.2f}"
                    f"{reader['wall'] / peer['wall']:7.2f}{reader['cpu'] / peer['cpu']:11.2f}"
                    f"{peer['memory']:11.0f}{reader['memory']:11.0f}"
                )
            growth = {name: ours[1][name] / ours[0][name] for name in ("cpu", "memory")}
            print(
                f"  ten times the rows: {growth['cpu']:.1f} times the CPU time, {growth['memory']:.1f} times the memory"
            )

    times = []
    for _ in range(5):
        start = time.process_time()
        table = clean_load(next(read_load(SAMPLE, LoadOptions(), lambda _: "UTC")), "UTC").table
        times.append(time.process_time() - start)
    print(f"Reading and cleaning the sample's {len(table):,} hours: {1000 * np.median(times):.0f} ms of CPU")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000)
