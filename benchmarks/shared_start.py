"""What the shared start gains: six of GEFCom2012's 20 zones, cut to six weeks of history, in the fleet and alone."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from processes import make_workspace, result, run
from speed import SITE

FIRST_DAY, TEST = "2008-02-18", {"start": "2008-03-31", "end": "2008-04-27"}
# Zones 2, 3, 6 and 7 repeat one another, so the start would know a cut one's past.
CUT = [0, 4, 7, 10, 13, 16]


def scores(load: pd.DataFrame, shared_start: bool) -> pd.DataFrame:
    """MAPE by series and model."""
    models = {"enabled": ["adaptive_linear", "adaptive_net"], "adaptive_net": {"shared_start": shared_start}}
    with tempfile.TemporaryDirectory() as folder:
        workspace = make_workspace(Path(folder), load={"path": "load.parquet"}, models=models, backtest=TEST, **SITE)
        load.to_parquet(workspace / "load.parquet", index=False)
        run(workspace, "backtest")
        metrics = result(workspace, "metrics.csv").query("by == 'all'").astype({"series_id": str})
    return metrics.pivot(index="series_id", columns="model", values="mape")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", type=Path, help="GEFCom2012's zones as Parquet (timestamp, series_id, load)")
    zones = pd.read_parquet(parser.parse_args().zones).astype({"series_id": str})
    cut = np.unique(zones.series_id)[CUT]
    fleet = zones[~zones.series_id.isin(cut) | (zones.timestamp >= FIRST_DAY)]
    # Without the start, the other series make no difference to these.
    both = {"without": scores(fleet[fleet.series_id.isin(cut)], False), "with": scores(fleet, True).loc[cut]}
    table = pd.concat(both, axis=1)
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
