"""Whole runs beside the LightGBM peer's backtest of the sample, with their peak memory. Run nothing else meanwhile."""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from cases import HERE, SAMPLE
from processes import Cost, make_workspace, measure, run

ADAPTIVE = {"models": {"enabled": ["adaptive_linear", "adaptive_net"]}}
SITE = {"site": {"timezone": "UTC", "country": "US"}, "weather": {"path": str(SAMPLE / "weather.csv")}}


def show(what: str, cost: Cost, peer: Cost) -> None:
    print(
        f"{what:<52}{cost.seconds:8.1f} s{cost.seconds / peer.seconds:7.2f} × peer{cost.megabytes:7.0f} MB", flush=True
    )


def without_last_days(load: pd.DataFrame, days: int) -> pd.DataFrame:
    stamps = pd.to_datetime(load.timestamp)
    return load[stamps <= stamps[load.load.notna()].max() - pd.Timedelta(days=days)]


def one_series(folder: Path, peer: Cost) -> None:
    adaptive = make_workspace(folder / "adaptive", **ADAPTIVE)
    show("backtest, adaptive models, cold", run(adaptive, "backtest", folder / "first"), peer)
    show("backtest, adaptive models, warm", run(adaptive, "backtest", folder / "first"), peer)
    load, cache = pd.read_csv(SAMPLE / "load.csv"), folder / "second"
    every = make_workspace(folder / "every", load={"path": "load.csv"}, **SITE)
    without_last_days(load, 1).to_csv(every / "load.csv", index=False)
    show("default run, every model, cold", run(every, cache=cache), peer)
    load.to_csv(every / "load.csv", index=False)
    show("forecast with a new day, every model, warm", run(every, "forecast", cache), peer)


def make_fleet(zones: pd.DataFrame, size: int) -> pd.DataFrame:
    """The zones, and past their number, blends of two of them."""
    wide, random = zones.pivot(index="timestamp", columns="series_id", values="load"), np.random.default_rng(0)
    columns = [wide[name] for name in wide.columns[:size]]
    columns += [
        wide.iloc[:, random.choice(wide.shape[1], 2, False)] @ random.uniform(0.3, 1, 2)
        for _ in range(size - len(columns))
    ]
    return pd.concat(load.rename("load").reset_index().assign(series_id=f"s{n}") for n, load in enumerate(columns))


def fleets(folder: Path, peer: Cost, zones: pd.DataFrame, sizes: list[int], peak: dict) -> None:
    cache, seconds = folder / "fleet cache", {}
    # The first round, of one series, only fills the cache.
    for place, size in enumerate([1, 1, *sizes]):
        workspace = make_workspace(
            folder / f"fleet {place}", load={"path": "load.parquet"}, peak=peak, **ADAPTIVE, **SITE
        )
        load = make_fleet(zones, size)
        for pipeline, rows in (("retrain", without_last_days(load, 1)), ("forecast", load)):
            rows.to_parquet(workspace / "load.parquet", index=False, row_group_size=200_000)
            cost = run(workspace, pipeline, cache)
            seconds[pipeline, size] = cost.seconds
            if place:
                further = (
                    f", {(cost.seconds - seconds[pipeline, 1]) / (size - 1):.3f} s each further" if size > 1 else ""
                )
                show(f"{pipeline}, {size} series{further}", cost, peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--zones", type=Path, help="GEFCom2012's zones as Parquet (timestamp, series_id, load): time fleets"
    )
    parser.add_argument("--peak-models", type=lambda names: names.split(","), help="of the fleets; by default all")
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 200], help="of the fleets")
    parser.add_argument(
        "--peer", type=shlex.split, default=[sys.executable, HERE / "lightgbm_peer.py"], help="a command"
    )
    options = parser.parse_args()
    peer = measure(options.peer)
    show("the peer", peer, peer)
    with tempfile.TemporaryDirectory() as folder:
        if options.zones:
            peak = {"models": options.peak_models} if options.peak_models else {}
            fleets(Path(folder), peer, pd.read_parquet(options.zones), options.sizes, peak)
        else:
            one_series(Path(folder), peer)


if __name__ == "__main__":
    main()
