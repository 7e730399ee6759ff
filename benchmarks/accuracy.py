"""Day-ahead MAPE of every model beside LightGBM, the operator's plan and OpenSTEF, on the same hours."""

import argparse
import tempfile
import time
from pathlib import Path

import lightgbm_peer
import numpy as np
import pandas as pd
from cases import HERE, Case, load_cases
from processes import make_workspace, measure, result, run


def case_workspace(case: Case, folder: Path, rows: pd.DataFrame, models: list[str] | None) -> Path:
    folder.mkdir()
    rows.to_csv(folder / "rows.csv", index=False)
    weather = {"path": "rows.csv", "columns": ["temperature"]} if "temperature" in rows else {}
    if case.weather_forecasts:
        pd.concat([rows.drop(columns="load"), case.forecasts]).to_csv(folder / "weather.csv", index=False)
        weather = {"path": "weather.csv"}
    return make_workspace(
        folder,
        site={"timezone": case.timezone, "country": case.country, "subdivision": case.subdivision},
        load={"path": "rows.csv", "column": "load"},
        weather=weather,
        backtest={"start": str(case.start), "end": str(case.end)},
        forecast={"issue_hour": case.issue_hour},
        models={"enabled": models},
    )


def product_forecasts(case: Case, workspace: Path) -> dict[str, pd.DataFrame]:
    backtest = result(workspace, "backtest.parquet").query("lead_day == 1")
    return {
        name: case.by_hour(rows[["forecast", "q05", "q95"]], rows.timestamp) for name, rows in backtest.groupby("model")
    }


def compare(case: Case, folder: Path, models: list[str] | None, openstef_python: Path | None) -> pd.DataFrame:
    workspace = case_workspace(case, folder / case.name, case.raw, models)
    seconds = {"ensemble": run(workspace, "backtest").seconds}
    forecasts = product_forecasts(case, workspace)
    # The peers know only observed weather, which would be no fair match for forecasts.
    if not case.weather_forecasts:
        began = time.perf_counter()
        forecasts["LightGBM"] = lightgbm_peer.backtest(case).to_frame("forecast")
        seconds["LightGBM"] = time.perf_counter() - began
    if case.hours.operator_forecast.notna().any():
        forecasts["operator"] = case.hours.operator_forecast.to_frame("forecast")
    # Its newest load is 24 hours old, which is too new for an issue before midnight.
    if openstef_python and case.issue_hour == 24:
        given, returned = workspace / "hours.csv", workspace / "openstef.csv"
        case.hours[["load", "temperature"]].to_csv(given)
        command = [openstef_python, HERE / "openstef_peer.py", given, returned, case.country, str(case.start)]
        seconds["OpenSTEF"] = measure(command).seconds
        forecasts["OpenSTEF"] = pd.read_csv(returned, index_col=0, parse_dates=True)
    scores = pd.DataFrame({name: case.score(forecast) for name, forecast in forecasts.items()}).T
    return scores.assign(seconds=pd.Series(seconds)).sort_values("mape")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help="by default, all that there is data for")
    parser.add_argument("--data", type=Path, help="the folder with the files of cases.yml; by default the sample")
    parser.add_argument("--models", type=lambda names: names.split(","))
    parser.add_argument("--openstef", type=Path, metavar="PYTHON", help="a Python 3.12 that has OpenSTEF 4")
    options = parser.parse_args()
    cases, mape = load_cases(options.data), {}
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names or cases:
            scores = compare(cases[name], Path(folder), options.models, options.openstef)
            print(f"\n{name}\n{scores.round(2).to_string(na_rep='')}", flush=True)
            mape[name] = scores.mape
    table = pd.DataFrame(mape)
    table["× LightGBM"] = np.exp(np.log(table / table.reindex(["LightGBM"]).iloc[0]).mean(axis=1))
    print(
        f"\nMAPE, and the geometric mean of its ratios\n{table.sort_values('× LightGBM').round(2).to_string(na_rep='')}"
    )


if __name__ == "__main__":
    main()
