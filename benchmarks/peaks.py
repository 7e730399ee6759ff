"""The daily peak and energy: each model over the test years, and January 1999 of EUNITE beside the paper's figures."""

import argparse
import datetime as dt
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from cases import Case, load_cases
from processes import make_workspace, result, run

from stlf_pipeline.datasets.per_series import PerSeriesDataset
from stlf_pipeline.models.daily.fuzzy_svr import FuzzySvrSettings, rules_in_words

JANUARY = dt.date(1999, 1, 1)
PUBLISHED = ["arima", "holt_winters", "ncstar", "feedforward", "multi_context", "svr", "fuzzy_svr"]
CASE_1 = {"setting": "paper", "inputs": "case_1", "hidden_units": 7}
VARIANTS = {
    "default": {},
    "paper": {"models": PUBLISHED, **{name: {"setting": "paper"} for name in PUBLISHED}},
    "paper, case 1": {"models": ["multi_context"], "multi_context": CASE_1},
    "paper, structure 4": {"models": ["feedforward"], "feedforward": {"setting": "paper", "inputs": "structures"}},
    "paper, one context": {"models": ["multi_context"], "multi_context": {"setting": "paper", "contexts": 1}},
}


def backtest(
    case: Case, folder: Path, hourly: list[str] | None, peak: dict, weather_end: dt.date | None = None
) -> Path:
    workspace = Path(tempfile.mkdtemp(dir=folder))
    case.raw[["timestamp", "load"]].to_csv(workspace / "load.csv", index=False)
    known = case.clock(case.raw.timestamp).dt.date < (weather_end or dt.date.max)
    case.raw.loc[known, ["timestamp", "temperature"]].to_csv(workspace / "weather.csv", index=False)
    make_workspace(
        workspace,
        site={"timezone": case.timezone, "country": case.country, "subdivision": case.subdivision},
        load={"path": "load.csv"},
        weather={"path": "weather.csv"},
        backtest={"start": str(case.start), "end": str(case.end)},
        forecast={"issue_hour": case.issue_hour},
        models={"enabled": hourly} if hourly else {},
        peak=peak,
    )
    run(workspace, "peak")
    return workspace


def stored(workspace: Path, folder: str):
    """The only series' value in one of the intermediate datasets."""
    (value,) = PerSeriesDataset(str(workspace / "data" / folder)).load().values()
    return value


def mape(rows: pd.DataFrame) -> float:
    return 100 * (rows.forecast / rows.actual - 1).abs().mean()


def paper_metrics(rows: pd.DataFrame) -> pd.Series:
    """Those of Rashid and Kechadi, and of Chokri."""
    errors = (rows.forecast - rows.actual).abs()
    squared = (errors**2).mean()
    return pd.Series(
        {
            "MAPE": mape(rows),
            "MAX": errors.max(),
            "MAE": errors.mean(),
            "MSE": squared,
            "NMSE": squared / rows.actual.var(),
        }
    )


def year(workspace: Path) -> pd.Series:
    """Day-ahead MAPE by target and model, the bands' coverage, and how well the peak's hour is told."""
    rows = result(workspace, "daily_backtest.parquet").query("lead_day == 1").dropna(subset="actual")
    scores = rows.groupby(["target", "model"]).apply(mape).to_dict()
    for target, own in rows[rows.model == "ensemble"].groupby("target"):
        scores[target, "% in the 90% band"] = 100 * own.actual.between(own.q05, own.q95).mean()
    grid, window = stored(workspace, "03_primary/load_grid"), stored(workspace, "03_primary/test_window")
    days = slice(window.start - grid.first_day, window.end + 1 - grid.first_day)
    read = np.isfinite(grid.peak[days])
    hourly = stored(workspace, "07_model_output/by_model/ensemble").forecasts
    curves = hourly.values[window.start - hourly.first_issue :, -1][read]
    scores["peak", "top of the hourly forecast"] = 100 * np.abs(curves.max(axis=1) / grid.peak[days][read] - 1).mean()
    chances = result(workspace, "backtest_peak_hours.parquet")
    chances = chances.pivot(index="date", columns="hour", values="probability").to_numpy()[read]
    hours = grid.peak_minute[days][read] // 60
    scores["hour", "% right: likeliest hour"] = 100 * (chances.argmax(axis=1) == hours).mean()
    scores["hour", "% claimed for it"] = 100 * chances.max(axis=1).mean()
    scores["hour", "% right: top of the hourly forecast"] = 100 * (curves.argmax(axis=1) == hours).mean()
    return pd.Series(scores).sort_index()


def january(case: Case, folder: Path, hourly: list[str] | None) -> None:
    """The month's peaks a day ahead, and all at once from its eve, with observed and with normal temperatures."""
    case, tables = replace(case, start=JANUARY), {}
    for variant, peak in VARIANTS.items():
        scores, members = {}, ["naive"] if peak else hourly
        for weather_end in (None, JANUARY):
            workspace = backtest(case, folder, members, {**peak, "days": 31}, weather_end)
            rows = result(workspace, "daily_backtest.parquet").query("target == 'peak'")
            month = rows[rows.issued_at == rows.issued_at.min()].groupby("model").filter(lambda own: len(own) == 31)
            if weather_end is None:
                scores = dict(rows[rows.lead_day == 1].groupby("model").apply(paper_metrics).items())
                if variant == "paper":
                    state = stored(workspace, "06_models/backtest/peak_fuzzy_svr/fitted").state
            scores["31 days, normal" if weather_end else "31 days, observed"] = month.groupby("model").apply(mape)
        tables[variant] = pd.DataFrame(scores).drop(index=["ensemble"] if peak else [])
        print(f"\nEUNITE, January 1999, {variant}\n{tables[variant].round(2).to_string(na_rep='')}", flush=True)
    rules, sentences = state["learner"]["peak"], rules_in_words(state, FuzzySvrSettings(setting="paper"))
    print(f"\nfuzzy_svr chose structure {rules['structure']} and kept {len(sentences)} of {rules['grown']} rules:")
    print(*sentences, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help="cases, or `january`; by default all")
    parser.add_argument("--data", type=Path, help="the folder with the files of cases.yml; by default the sample")
    parser.add_argument("--models", type=lambda names: names.split(","), help="the hourly models; by default all")
    options = parser.parse_args()
    cases = {name: case for name, case in load_cases(options.data).items() if not case.weather_forecasts}
    names = options.names or [*cases, *(["january"] if "eunite" in cases else [])]
    with tempfile.TemporaryDirectory() as folder:
        years = {n: year(backtest(cases[n], Path(folder), options.models, {})) for n in names if n != "january"}
        if years:
            print(f"Day-ahead MAPE\n{pd.DataFrame(years).round(2).to_string()}", flush=True)
        if "january" in names:
            january(cases["eunite"], Path(folder), options.models)


if __name__ == "__main__":
    main()
