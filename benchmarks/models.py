"""Time each hourly model's backtest on the sample: `python benchmarks/models.py [MODEL ...] [--setting paper]`.

Each model runs in a new process with no compilation cache, so imports and compilation count. The reference is
scikit-learn's gradient boosting, fitted once on the same days and asked for one day at a time.
"""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from sample import load_sample

from stlf_pipeline.features.adaptive.expected_load import fit_expected, walk_expected
from stlf_pipeline.features.adaptive.lag_features import build_lag_features
from stlf_pipeline.features.adaptive.situation import Lagged
from stlf_pipeline.features.known import Features, Known, known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import Model, ModelSettings
from stlf_pipeline.models.registry import HOURLY_MODELS, LAG_READERS, hourly_model
from stlf_pipeline.studies.study import mape_by_kind_of_day

REFERENCE = "reference"


def reference_model() -> Model:
    from sklearn.ensemble import HistGradientBoostingRegressor

    def inputs(known: Known, rows: np.ndarray) -> np.ndarray:
        lags, calendar = known.examples(1, rows), known.calendar
        hourly = [*(lags["load"][:, back] for back in (0, 1, 6)), lags["temperature"][:, 0], lags["temperature"][:, 1]]
        daily = [lags["recent"][:, -1], calendar.weekday[rows], calendar.day_of_year[rows], calendar.holiday[rows]]
        columns = np.broadcast_arrays(*hourly, *(column[:, None] for column in daily), np.arange(24))
        return np.stack(columns, axis=-1).reshape(-1, len(columns))

    def fit(known: Known, settings: ModelSettings, prepared: dict) -> dict:
        rows = np.arange(7, known.whole_days)
        target = known.actual[rows].ravel()
        trees = HistGradientBoostingRegressor(max_iter=300, early_stopping=False, random_state=0)
        return {"trees": trees.fit(inputs(known, rows)[np.isfinite(target)], target[np.isfinite(target)])}

    return Model(
        ModelSettings, fit, lambda state, known, _: state["trees"].predict(inputs(known, known.target_rows))[None]
    )


def timed(work: Callable[[], tuple]) -> tuple[tuple, float, float]:
    """The result, then the seconds that it took on the clock and on the processors."""
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - cpu


def first_stage(features: Features, window: Window) -> Lagged:
    """Counted in the fit of each adaptive model, though a run makes it once for both."""
    expected = walk_expected(fit_expected(known_at(features, window.first_issue)), features, window.end)
    return Lagged(features, expected, build_lag_features(features, expected, window.first_issue))


def measure(name: str, setting: str, features: Features, window: Window) -> dict[str, object]:
    def fit() -> tuple:
        model = reference_model() if name == REFERENCE else hourly_model(name)
        settings = model.settings(setting=setting)
        return model, settings, fit_model(model, known_at(features, window.first_issue, lagged), settings)

    lagged, first_seconds, first_cpu = timed(lambda: first_stage(features, window) if name in LAG_READERS else None)
    fitted, fit_seconds, fit_cpu = timed(fit)
    issues = known_from(features, window.first_issue, window.end, lagged)
    (_, forecasts), walk_seconds, walk_cpu = timed(lambda: walk(*fitted, issues))
    if forecasts.failures:
        raise SystemExit(f"{name} failed: {forecasts.failures[0]}")
    scores = mape_by_kind_of_day(forecasts.values[window.start - window.first_issue :, 0], features, window)
    return {
        "model": name,
        "fit s": first_seconds + fit_seconds,
        "walk s": walk_seconds,
        "CPU s": first_cpu + fit_cpu + walk_cpu,
        "MAPE %": scores["mape"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"any of {', '.join(HOURLY_MODELS)}; all by default")
    parser.add_argument("--setting", choices=["default", "paper"], default="default")
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - set(HOURLY_MODELS):
        parser.error(f"no such model: {', '.join(sorted(unknown))}")
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
    _, features, window = load_sample()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        names = [REFERENCE, *(arguments.models or HOURLY_MODELS)]
        table = pd.DataFrame([pool.submit(measure, n, arguments.setting, features, window).result() for n in names])
    for part in ("fit", "walk", "CPU"):
        table[f"{part} ratio"] = table[f"{part} s"] / table[f"{part} s"][0]
    print(f"One fit, then {window.end + 1 - window.first_issue} issues. Ratios are to the reference.")
    print(table.to_string(index=False, float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
