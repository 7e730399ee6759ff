"""How the weather forecasts erred, before and after their correction."""

import numpy as np
import pandas as pd

from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Card, chart, table
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.weather.correction import WeatherCorrection, misses


def feed_cards(correction: WeatherCorrection) -> list[Card]:
    before = -misses(correction.forecast, correction.observed).astype(float)
    errors = {"As issued": before, "Corrected": before + correction.correction}
    scored = np.isfinite(before)
    leads = np.flatnonzero(scored.any(axis=(1, 2)))
    cells = pd.DataFrame({"Lead day": leads, "Days": scored[leads].any(axis=2).sum(axis=1)})
    for score, of in (("Error", np.abs), ("Bias", np.positive)):
        for name, error in errors.items():
            cells[f"{score}, {name.lower()}"] = [f"{mean:.2f}" for mean in np.nanmean(of(error[leads]), axis=(1, 2))]
    note = "Mean absolute error and mean error against the observations that followed, in °C. Each day was corrected "
    note += "by the days before it, and a feed that gains nothing is left alone."
    lead = 1 if 1 in leads else leads[0]
    counts = np.where(scored[lead].any(axis=0), scored[lead].sum(axis=0), np.nan)
    traces = [
        charts.line(np.arange(HOURS), np.nansum(np.abs(error[lead]), axis=0) / counts, name, colour)
        for (name, error), colour in zip(errors.items(), (charts.ORANGE, charts.BLUE), strict=True)
    ]
    axes = {"xaxis": {"dtick": 3}, "yaxis": {"rangemode": "tozero"}}
    figure = charts.figure(traces, "Hour beginning", "Mean absolute error, °C", **axes)
    return [table("The temperature forecast's error", cells, note), chart(f"By hour, at lead day {lead}", figure)]
