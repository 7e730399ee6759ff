"""NCSTAR's day-ahead errors on regular days: their distribution, their size, and whether its bands hold them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px

from stlf_pipeline.features.known import Features, known_at, known_from
from stlf_pipeline.forecasting.walk import fit_model, walk
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.hourly import ncstar
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.hourly.ncstar.simulation import quantiles
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.studies.study import Study, day_ahead, scored_rows

_ERROR_BANDS = {"under 1%": 1, "1 to 2%": 2, "2 to 3%": 3, "3 to 4%": 4, "4% or more": np.inf}
_LEAST_TO_TEST = 8


def residual_normality(features: Features, window: Window, quick: bool) -> Study:
    """Kolmogorov–Smirnov, Lilliefors and Jarque–Bera, which all take the errors to be independent."""
    from scipy.stats import norm

    actual = _regular_actuals(features, window)
    rows, shapes, edges = [], [], np.linspace(-6, 6, 49)
    for setting, forecast in _forecasts(features, window, quick).items():
        errors = actual - forecast
        # A day's errors go together. One from each day, its hour moving on by five, is nearer to independent.
        days = np.arange(len(errors))
        for sample, values in (("all hours", errors), ("one hour a day", errors[days, 5 * days % HOURS])):
            rows.append({"setting": setting, "sample": sample, **normality_tests(values[np.isfinite(values)])})
        scores = pd.Series(errors.ravel()).dropna()
        counts = np.histogram((scores - scores.mean()) / (scores.std() or 1), edges)[0]
        density = counts / max(len(scores), 1) / np.diff(edges)
        shapes.append(pd.DataFrame({"setting": setting, "error": (edges[1:] + edges[:-1]) / 2, "density": density}))
    figure = px.bar(
        pd.concat(shapes),
        x="error",
        y="density",
        facet_col="setting",
        labels={"error": "Actual − forecast (standard deviations)", "density": "Density"},
        title="NCSTAR's day-ahead errors on regular days, and the normal curve",
        template="plotly_white",
    )
    figure.add_scatter(x=edges, y=norm.pdf(edges), line_color="black", showlegend=False, row="all", col="all")
    return Study(pd.DataFrame(rows), figure)


def normality_tests(errors: np.ndarray) -> dict[str, float]:
    from scipy import stats
    from statsmodels.stats.diagnostic import lilliefors

    names = ("skewness", "excess_kurtosis", "ks_p_value", "lilliefors_p_value", "jarque_bera_p_value")
    values = [np.nan] * len(names)
    if len(errors) >= _LEAST_TO_TEST and errors.std() > 0:
        scores = stats.zscore(errors)
        tests = stats.kstest(scores, "norm"), lilliefors(scores), stats.jarque_bera(scores)
        values = [stats.skew(scores), stats.kurtosis(scores), *(test[1] for test in tests)]
    return {"errors": len(errors), **dict(zip(names, values, strict=True))}


def error_bands(features: Features, window: Window, quick: bool) -> Study:
    """The share of hours in each band of absolute percentage error, as in the thesis's table 6.9."""
    actual, tables = _regular_actuals(features, window), []
    for setting, forecast in _forecasts(features, window, quick).items():
        errors = 100 * np.abs(forecast - actual) / np.abs(np.where(actual == 0, np.nan, actual))
        hours = np.histogram(errors[np.isfinite(errors)], [0, *_ERROR_BANDS.values()])[0]
        counts = {"hours": hours, "share": 100 * hours / max(hours.sum(), 1)}
        tables.append(pd.DataFrame({"setting": setting, "band": list(_ERROR_BANDS), **counts}))
    table = pd.concat(tables, ignore_index=True)
    figure = px.bar(
        table,
        x="band",
        y="share",
        color="setting",
        barmode="group",
        labels={"band": "Absolute day-ahead error", "share": "Share of regular days' hours (%)"},
        title="How large NCSTAR's errors are",
        template="plotly_white",
    )
    return Study(table, figure)


def band_coverage(features: Features, window: Window, quick: bool) -> Study:
    """For each hour of the day, how often the simulated 95% band held the load, and how wide it was."""
    model = replace(ncstar.MODEL, quantiles=partial(quantiles, levels=(0.025, 0.975)))
    actual, tables = _regular_actuals(features, window), []
    for setting in ("paper", "default"):
        # The shocks play no part in the fit, so one serves both kinds.
        fitted = fit_model(model, known_at(features, window.first_issue), _settings(setting, quick))
        for shocks in ("normal", "days"):
            issues = known_from(features, window.first_issue, window.end)
            _, forecasts = walk(model, _settings(setting, quick, shocks=shocks), fitted, issues)
            if forecasts.quantiles is None:
                raise RuntimeError(f"ncstar gave no bands: {forecasts.failures[0]}")
            low, high = forecasts.quantiles[-len(actual) :, features.schedule.leads.index(1)].transpose(2, 0, 1)
            scored = np.isfinite(actual + low)
            results = {
                "days": scored.sum(axis=0),
                "coverage": 100 * pd.DataFrame((low <= actual) & (actual <= high)).where(scored).astype(float).mean(),
                "width_mw": pd.DataFrame(high - low).where(scored).mean(),
            }
            tables.append(pd.DataFrame({"setting": setting, "shocks": shocks, "hour": np.arange(HOURS), **results}))
    table = pd.concat(tables, ignore_index=True)
    figure = px.line(
        table,
        x="hour",
        y="coverage",
        color="shocks",
        facet_col="setting",
        labels={"hour": "Hour of the day", "coverage": "Regular days inside the band (%)"},
        title="Coverage of NCSTAR's simulated 95% bands",
        template="plotly_white",
    )
    return Study(table, figure.add_hline(95, line_dash="dash"))


def _settings(setting: str, quick: bool, **switches: Any) -> NcstarSettings:
    return NcstarSettings.model_validate({"setting": setting, **switches, **({"steps": 2} if quick else {})})


def _forecasts(features: Features, window: Window, quick: bool) -> dict[str, np.ndarray]:
    model = replace(ncstar.MODEL, quantiles=None)
    return {name: day_ahead(model, _settings(name, quick), features, window) for name in ("paper", "default")}


def _regular_actuals(features: Features, window: Window) -> np.ndarray:
    rows = scored_rows(features, window)
    return np.where(features.calendar.holiday[rows, None], np.nan, features.actual[rows])
