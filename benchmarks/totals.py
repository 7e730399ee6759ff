"""What reconciling gains: some of GEFCom2012's zones and their sum, over the sample's test year."""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from processes import make_workspace, result, run
from speed import SITE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", type=Path, help="GEFCom2012's zones as Parquet (timestamp, series_id, load)")
    parser.add_argument("--parts", type=int, default=6, help="how many, from the first on")
    options = parser.parse_args()
    zones = pd.read_parquet(options.zones).pivot(index="timestamp", columns="series_id", values="load")
    parts = zones.iloc[:, : options.parts]
    with tempfile.TemporaryDirectory() as folder:
        workspace = make_workspace(
            Path(folder),
            load={"path": "load.parquet"},
            models={"enabled": ["adaptive_linear"]},
            peak={"models": []},
            backtest={"start": "2007-07-01", "end": "2008-06-29"},
            totals={"total": list(parts)},
            **SITE,
        )
        load = parts.assign(total=parts.sum(axis=1, skipna=False)).melt(value_name="load", ignore_index=False)
        load.reset_index().to_parquet(workspace / "load.parquet")
        run(workspace, "backtest")
        scores = result(workspace, "metrics.csv").query("by == 'all' and model != 'adaptive_linear'")
    print(scores.pivot(index="series_id", columns="model", values=["mape", "coverage_90"]).round(3))


if __name__ == "__main__":
    main()
