"""The product on unrepaired fleets, and on New England's load with faults put in.

The folder holds isone.csv.gz (see cases.yml) and two long tables with `series_id`: eia930.csv.gz (US EIA form 930,
from github.com/truggles/EIA_Cleaned_Hourly_Electricity_Demand_Data) and substations.csv.gz (from
github.com/OpenSTEF/openstef-offline-example).
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import case_workspace, product_forecasts
from cases import Case, load_cases
from processes import make_workspace, result, run

ZONES = {"PJM": "America/New_York", "TVA": "America/Chicago", "AZPS": "America/Phoenix"}


def fleets(data: Path, folder: Path, models: list[str] | None) -> None:
    eia, substations = str(data / "eia930.csv.gz"), str(data / "substations.csv.gz")
    settings = {
        "eia930": {
            "site": {"timezone": "UTC", "country": "US"},
            "load": {"path": eia, "column": "load", "forecast_column": "operator_forecast"},
            "series": {name: {"timezone": ZONES[name]} for name in pd.read_csv(eia).series_id.unique()},
        },
        "substations": {
            "site": {"timezone": "Europe/Amsterdam", "country": "NL"},
            "load": {"path": substations},
            "weather": {"path": substations},
        },
    }
    for name, parameters in settings.items():
        workspace = make_workspace(folder / name, models={"enabled": models}, **parameters)
        seconds = run(workspace, "backtest").seconds
        overall = result(workspace, "metrics.csv").query("by == 'all'").set_index(["series_id", "model"])
        shown = overall[["mae", "mape"]].unstack().filter(regex="'(ensemble|naive|existing)'")
        shown["in 90% band"] = overall.coverage_90.unstack().ensemble
        finite = np.isfinite(result(workspace, "backtest.parquet").query("model == 'ensemble'").forecast).all()
        print(f"\n{name}, {seconds:.0f} s, every forecast finite: {finite}\n{shown.round(3).to_string()}", flush=True)


def injected_faults(case: Case, folder: Path, models: list[str] | None) -> None:
    """1% of the readings become spikes or zeros, and 2% are blanked."""
    random = np.random.default_rng(0)
    draw = random.random(len(case.raw))
    factor = np.select([draw < 0.005, draw < 0.01, draw < 0.03], [random.uniform(1.5, 10, len(draw)), 0, np.nan], 1)
    untouched = case.clock(case.raw.timestamp)[factor == 1]
    mape = {}
    for name, rows in (("clean", case.raw), ("faulty", case.raw.assign(load=case.raw.load * factor))):
        workspace = case_workspace(case, folder / name, rows, models)
        run(workspace, "backtest")
        mape[name] = case.score(product_forecasts(case, workspace)["ensemble"].reindex(untouched))["mape"]
    backtest = result(workspace, "backtest.parquet").query("model == 'ensemble'")
    masked = case.clock(backtest.timestamp[backtest.actual.isna()])
    highest = case.hours.load[str(case.start) :].reindex(untouched).nlargest(200).index
    print(f"\n{case.name}, MAPE on untouched hours: {mape['clean']:.3f} clean, {mape['faulty']:.3f} with faults")
    print(
        f"ratio {mape['faulty'] / mape['clean']:.3f}; {highest.isin(masked).sum()} of the 200 highest real loads masked"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--models", type=lambda names: names.split(","))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        fleets(options.data.resolve(), Path(folder), options.models)
        injected_faults(load_cases(options.data)["isone"], Path(folder), options.models)


if __name__ == "__main__":
    main()
