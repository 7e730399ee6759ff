"""Whole runs beside the LightGBM peer's backtest of the sample, with their peak memory. Run nothing else meanwhile."""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

import pandas as pd
from cases import HERE, SAMPLE
from processes import Cost, make_workspace, measure, run, set_parameters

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
    set_parameters(adaptive, forecast={"days": 7})
    show("the same, seven days ahead", run(adaptive, "backtest", folder / "first"), peer)
    load, cache = pd.read_csv(SAMPLE / "load.csv"), folder / "second"
    every = make_workspace(folder / "every", load={"path": "load.csv"}, **SITE)
    without_last_days(load, 1).to_csv(every / "load.csv", index=False)
    show("default run, every model, cold", run(every, cache=cache), peer)
    load.to_csv(every / "load.csv", index=False)
    show("forecast with a new day, every model, warm", run(every, "forecast", cache), peer)
    show("intraday, every model, warm", run(every, "intraday", cache), peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer", type=shlex.split, default=[sys.executable, HERE / "lightgbm_peer.py"], help="a command"
    )
    options = parser.parse_args()
    peer = measure(options.peer)
    show("the peer", peer, peer)
    with tempfile.TemporaryDirectory() as folder:
        one_series(Path(folder), peer)


if __name__ == "__main__":
    main()
