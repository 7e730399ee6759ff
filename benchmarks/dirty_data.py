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

from stlf_pipeline.reading.options import LoadOptions
from stlf_pipeline.reading.reader import read_load
from stlf_pipeline.series.cleaning.load import clean_load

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
    # Operators forecast in the morning, with less load to go on than an issue at midnight has.
    settings["eia930 at 10"] = settings["eia930"] | {"forecast": {"issue_hour": 10}}
    for name, parameters in settings.items():
        workspace = make_workspace(folder / name, models={"enabled": models}, **parameters)
        seconds = run(workspace, "backtest").seconds
        overall = result(workspace, "metrics.csv").query("by == 'all'").set_index(["series_id", "model"])
        shown = overall[["mae", "mape"]].unstack().filter(regex="'(ensemble|naive|existing)'")
        shown["in 90% band", "ensemble"] = overall.coverage_90.unstack().ensemble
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


def masking(case: Case) -> None:
    """The share of planted faults that are masked, over the file's whole span, and the sound readings masked too."""
    rows = pd.read_csv(case.files[0], usecols=["timestamp", "load"])
    # The file's own faults: each autumn, one hour holds two hours' load.
    real = rows.load < 1.5 * rows.load.rolling(5, center=True, min_periods=1).median()
    random = np.random.default_rng(0)
    draw = random.random(len(rows))
    planted, blank = draw < 0.005, draw > 0.98
    factors = {"zero": 0, "× 2 to 10": random.uniform(2, 10, len(rows)), "× 0.5": 0.5, "× 1.5": 1.5, "× 1.3": 1.3}
    print(f"\n{case.name}, planted faults")
    for name, factor in factors.items():
        faulty = rows.assign(load=(rows.load * np.where(planted, factor, 1)).mask(blank))
        kept = clean_load(next(read_load(faulty, LoadOptions(), lambda _: case.timezone)), case.timezone).table
        masked = ~pd.to_datetime(rows.timestamp, utc=True).isin(kept.timestamp[kept.load.notna()])
        sound = masked[real & ~planted & ~blank]
        print(f"{name:<10}{masked[planted].mean():7.1%} masked, and {sound.sum()} of {len(sound):,} sound readings")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--models", type=lambda names: names.split(","))
    options = parser.parse_args()
    isone = load_cases(options.data)["isone"]
    masking(isone)
    with tempfile.TemporaryDirectory() as folder:
        fleets(options.data.resolve(), Path(folder), options.models)
        injected_faults(isone, Path(folder), options.models)


if __name__ == "__main__":
    main()
