"""A fleet's scheduled jobs, and its error, beside mlforecast's. Run nothing else meanwhile.

It needs the 20 zones of GEFCom2012 (Hong, Pinson and Fan 2014) as Parquet, with timestamp, series_id and load.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from cases import HERE, SAMPLE
from processes import make_workspace, measure, result, run, set_parameters

SETTINGS = {
    "site": {"timezone": "UTC", "country": "US"},
    "load": {"path": "load.parquet"},
    "weather": {"path": "weather.csv"},
    "models": {"enabled": ["adaptive_linear", "adaptive_net"]},
    "peak": {"models": ["naive", "hourly_curve"]},
}
TEST_DAYS = pd.date_range(end="2008-06-29", periods=91)


def blends(zones: pd.DataFrame, size: int) -> pd.DataFrame:
    """A column for each zone, and past their number, for blends of two."""
    random, columns = np.random.default_rng(0), [zones[name] for name in zones.columns[:size]]
    while len(columns) < size:
        columns.append(zones.iloc[:, random.choice(zones.shape[1], 2, False)] @ random.uniform(0.3, 1, 2))
    return pd.concat(columns, axis=1, keys=[f"s{number:04}" for number in range(size)])


def write_load(workspace: Path, fleet: pd.DataFrame, before: pd.Timestamp) -> None:
    rows = fleet[fleet.index < before].melt(var_name="series_id", value_name="load", ignore_index=False).reset_index()
    rows.to_parquet(workspace / "load.parquet", index=False, row_group_size=200_000)


def new_workspace(folder: Path) -> Path:
    shutil.copy(SAMPLE / "weather.csv", make_workspace(folder, **SETTINGS))
    return folder


def race(job: str, workspace: Path, size: int, peer: str | None) -> None:
    ours = run(workspace, job)
    line = f"{job:<9}{size:5} series{ours.seconds:8.1f} s{ours.seconds / size:7.3f} s each{ours.megabytes:6.0f} MB"
    if peer:
        theirs = measure([peer, HERE / "mlforecast_peer.py", job], workspace)
        line += f"{ours.seconds / theirs.seconds:6.2f} × the peer's {theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB"
    print(line, flush=True)


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*")) / 1e6


def scheduled_jobs(workspace: Path, fleet: pd.DataFrame, peer: str | None) -> None:
    size = fleet.shape[1]
    for job, day in zip(("retrain", "forecast"), TEST_DAYS[-2:], strict=True):
        write_load(workspace, fleet, day)
        race(job, workspace, size, peer)
    store, whole = (megabytes(workspace / folder) / size for folder in ("data/06_models/store", "data"))
    print(f"Each series has {store:.1f} MB in the store, in two states, of {whole:.1f} MB on disk", flush=True)


def error(workspace: Path, fleet: pd.DataFrame, peer: str) -> None:
    write_load(workspace, fleet, TEST_DAYS[-1] + TEST_DAYS.freq)
    set_parameters(workspace, backtest={"start": TEST_DAYS[0].date(), "end": TEST_DAYS[-1].date()})
    race("backtest", workspace, fleet.shape[1], peer)
    ours = result(workspace, "backtest.parquet").query("model == 'ensemble'")
    errors = [
        (rows.pivot(index="timestamp", columns="series_id", values="forecast").tz_localize(None) - fleet).abs().mean()
        for rows in (ours, pd.read_parquet(workspace / "peer.parquet"))
    ]
    print(f"Mean absolute error, × the peer's: {np.exp(np.log(errors[0] / errors[1]).mean()):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", type=Path)
    parser.add_argument("--mlforecast", metavar="PYTHON", help="one with mlforecast, lightgbm, pyarrow and holidays")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100])
    options = parser.parse_args()
    zones = pd.read_parquet(options.zones).pivot(index="timestamp", columns="series_id", values="load")
    with tempfile.TemporaryDirectory() as folder:
        if options.mlforecast:
            error(new_workspace(Path(folder, "zones")), blends(zones, zones.shape[1]), options.mlforecast)
        for size in options.sizes:
            scheduled_jobs(new_workspace(Path(folder, str(size))), blends(zones, size), options.mlforecast)


if __name__ == "__main__":
    main()
