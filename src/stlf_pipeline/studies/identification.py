"""What kind of series is this load: stationary, autocorrelated, linear? Asked of the days that models are fitted on."""

import warnings

import numpy as np
import pandas as pd
import plotly.express as px

from stlf_pipeline.features.known import Features, known_at
from stlf_pipeline.forecasting.walk import run_stages
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.learning.smooth_transition.linearity import unit_p_values
from stlf_pipeline.models.hourly import ncstar
from stlf_pipeline.models.hourly.ncstar.inputs import switching
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.hourly.ncstar.starting import samples_of
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS
from stlf_pipeline.series.day_types import WEEKDAYS
from stlf_pipeline.studies.study import Study

_LEVEL = 0.05
_DIFFERENCES = {"none": (), "1 h": (1,), "24 h": (24,), "168 h": (168,), "1 h and 168 h": (1, 168)}
_VERDICTS = {(True, False): "stationary", (False, True): "unit root"}


def stationarity(features: Features, window: Window, quick: bool) -> Study:
    """ADF, whose null is a unit root, and KPSS, whose null is stationarity, on the load and its differences."""
    rows = []
    for name, lags in _DIFFERENCES.items():
        values = _hourly_load(features, window, quick)
        for lag in lags:
            values = values[lag:] - values[:-lag]
        rows.append({"differences": name, **_unit_root_tests(values, HOURS if quick else WEEK_HOURS)})
    table = pd.DataFrame(rows)
    ratios = table.assign(ADF=table.adf / table.adf_critical, KPSS=table.kpss / table.kpss_critical)
    figure = px.scatter(
        ratios.melt("differences", ["ADF", "KPSS"], "test", "ratio"),
        x="differences",
        y="ratio",
        color="test",
        log_y=True,
        labels={"differences": "Differences taken", "ratio": "Statistic ÷ its 5% critical value"},
        title="Stationary where ADF is above the line and KPSS below it",
        template="plotly_white",
    )
    return Study(table, figure.update_traces(marker_size=12).add_hline(1, line_dash="dash"))


def autocorrelation(features: Features, window: Window, quick: bool) -> Study:
    """ACF and PACF for eight days of lags. `noise_bound` holds 95% of white noise's values."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    load = _hourly_load(features, window, quick)
    lags = np.arange(1, WEEK_HOURS + HOURS + 1)
    whole = partial = np.full(len(lags) + 1, np.nan)
    if np.ptp(load) > 0:
        whole = acf(load, nlags=len(lags))
        partial = levinson_durbin(whole, len(lags), isacov=True)[2]
    bound = 1.96 / np.sqrt(len(load))
    table = pd.DataFrame({"lag": lags, "acf": whole[1:], "pacf": partial[1:], "noise_bound": bound})
    figure = px.bar(
        table.rename(columns=str.upper).melt("LAG", ["ACF", "PACF"], "function"),
        x="LAG",
        y="value",
        facet_row="function",
        labels={"LAG": "Lag (hours)", "value": "Correlation"},
        title="Autocorrelation of the hourly load; the grey band is what noise would give",
        template="plotly_white",
    )
    return Study(table, figure.add_hrect(-bound, bound, fillcolor="grey", opacity=0.3).update_xaxes(dtick=HOURS))


def linearity(features: Features, window: Window, quick: bool) -> Study:
    """The LM test of each of NCSTAR's 168 regressions against a transition along its starting hyperplanes."""
    known, tables = known_at(features, window.first_issue), []
    for setting in ("paper", "default"):
        settings = NcstarSettings.model_validate({"setting": setting, "start": "careful_som"})
        prepared = run_stages(ncstar.MODEL, known, settings)
        planes, samples = prepared["hyperplanes"]["planes"].repeat(HOURS, axis=0), samples_of(prepared["inputs"])
        # Bonferroni's correction, because each unit is a chance to reject.
        p_value = np.minimum(unit_p_values(planes, samples, switching(settings)).min(axis=1) * settings.units, 1)
        hours = {"setting": setting, "weekday": np.repeat(WEEKDAYS, HOURS), "hour": np.tile(np.arange(HOURS), 7)}
        results = {"samples": (samples.weight > 0).sum(axis=1), "p_value": p_value, "nonlinear": p_value < _LEVEL}
        tables.append(pd.DataFrame(hours | results))
    table = pd.concat(tables, ignore_index=True)
    figure = px.imshow(
        -np.log10(table.p_value.clip(lower=1e-6).to_numpy()).reshape(2, 7, HOURS),
        y=WEEKDAYS,
        facet_col=0,
        facet_col_wrap=1,
        range_color=(0, 6),
        aspect="auto",
        color_continuous_scale="Blues",
        labels={"x": "Hour of the day", "color": "−log₁₀ p"},
        title="Evidence against a linear model; above 1.3 is significant at 5%",
        template="plotly_white",
    )
    shares = [f"{part.setting[0]}: {part.nonlinear.mean():.0%} nonlinear" for part in tables]
    figure.for_each_annotation(lambda note: note.update(text=shares[int(note.text.split("=")[1])]))
    return Study(table, figure)


def _hourly_load(features: Features, window: Window, quick: bool) -> np.ndarray:
    """The last two years, or eight weeks, with gaps filled: these statistics need evenly spaced values."""
    known = known_at(features, window.first_issue)
    return known.load.ravel()[: known.known_hours][-HOURS * (56 if quick else 730) :].astype(float)


def _unit_root_tests(values: np.ndarray, lags: int) -> dict[str, float | str]:
    from statsmodels.tools.sm_exceptions import InterpolationWarning
    from statsmodels.tsa.stattools import adfuller, kpss

    if np.ptp(values) == 0:
        names = [test + part for test in ("adf", "kpss") for part in ("", "_critical", "_p_value")]
        return {**dict.fromkeys(names, np.nan), "verdict": "constant"}
    # Unless ADF's lags span the cycles, it takes the daily swing for a return to the mean.
    adf = adfuller(values, maxlag=min(lags, len(values) // 4), autolag=None, result_object=False)
    with warnings.catch_warnings():
        # KPSS's p-values come from a table that runs from 0.01 to 0.1.
        warnings.simplefilter("ignore", InterpolationWarning)
        level = kpss(values, result_object=False)
    return {
        "adf": adf[0],
        "adf_critical": adf[4]["5%"],
        "adf_p_value": adf[1],
        "kpss": level[0],
        "kpss_critical": level[3]["5%"],
        "kpss_p_value": level[1],
        "verdict": _VERDICTS.get((adf[1] < _LEVEL, level[1] < _LEVEL), "the tests disagree"),
    }
