"""What the history shows: its day types, a map of its days, and its faults."""

import numpy as np
import pandas as pd

from stlf_pipeline.learning.som import nearest_unit, train_som
from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Card, chart, table
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.day_types import WEEKDAYS, DayTypes
from stlf_pipeline.services.findings import SOURCE

_MAP_SIDE = 3
_FINDINGS_LISTED = 100


def day_type_cards(day_types: DayTypes) -> list[Card]:
    traces, named = [], set()
    for weekday, groups in enumerate(day_types.groups):
        for group in np.unique(groups).tolist():
            # One hour more, so that a day of two types is drawn unbroken.
            hours = np.flatnonzero((groups == group) | np.append(False, groups[:-1] == group))
            legend: charts.Figure = {
                "legendgroup": str(group),
                "showlegend": group not in named,
                "text": WEEKDAYS[weekday],
            }
            profile = day_types.profiles[weekday, hours]
            traces.append(charts.line(hours, profile, day_types.names[group], charts.PALETTE[group], **legend))
            named.add(group)
    profiles = charts.figure(
        traces, "Hour beginning", "From the week's mean, MW", hovermode="closest", xaxis={"dtick": 3}
    )
    names = [name[:3] for name in WEEKDAYS]
    cells = [charts.plain(row) for row in day_types.within_week]
    heatmap = {"type": "heatmap", "x": names, "y": names, "z": cells, "texttemplate": "%{z:.2f}", "showscale": False}
    heatmap["colorscale"] = [[0, "#f4f8fd"], [1, "#6ea3dd"]]
    correlations = charts.figure([heatmap], "", "", hovermode="closest", yaxis={"autorange": "reversed"})
    return [
        chart("Learned day types", profiles, "A line for each weekday, coloured by the type that it was given."),
        chart("How alike the weekdays are", correlations, "The mean correlation of two days' profiles in one week."),
    ]


def day_map(load: np.ndarray, calendar: Calendar) -> list[Card]:
    """`load` is [days, 24]."""
    days = np.flatnonzero(np.isfinite(load).all(axis=1))
    if len(days) < 3 * _MAP_SIDE**2 or not load[days].std():
        return []
    scaled = (load[days] - load[days].mean()) / load[days].std()
    units = nearest_unit(scaled, train_som(scaled, (_MAP_SIDE, _MAP_SIDE), 0))
    traces, labels, axes = [], [], charts.Figure()
    span = charts.plain(np.quantile(load[days], [0, 0.999]))
    for unit in range(_MAP_SIDE**2):
        own, suffix = days[units == unit], str(unit + 1) if unit else ""
        x, y = f"x{suffix}", f"y{suffix}"
        axes[f"xaxis{suffix}"] = {"dtick": 6, "showticklabels": unit >= _MAP_SIDE * (_MAP_SIDE - 1), "zeroline": False}
        axes[f"yaxis{suffix}"] = {
            "range": span,
            "showticklabels": unit % _MAP_SIDE == 0,
            "nticks": 4,
            "zeroline": False,
        }
        if len(own):
            off = (calendar.rest_day | calendar.holiday)[own].mean()
            style: charts.Figure = {"xaxis": x, "yaxis": y, "showlegend": False}
            traces.append(charts.line(range(HOURS), load[own].mean(axis=0), "Mean", charts.BLUE, **style))
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
            labels.append({"text": f"{len(own)} ({off:.0%})", "showarrow": False, "font": {"size": 10}, **place})
    axes["yaxis4"]["title"], axes["xaxis8"]["title"] = {"text": "Load, MW"}, {"text": "Hour beginning"}
    grid = {"rows": _MAP_SIDE, "columns": _MAP_SIDE, "pattern": "independent", "xgap": 0.1, "ygap": 0.25}
    note = "A self-organising map of all days: each cell's mean profile and number of days (share of days off)."
    return [
        chart("The kinds of day", charts.figure(traces, "", "", grid=grid, annotations=labels, **axes), note, wide=True)
    ]


def quality_cards(findings: pd.DataFrame | None) -> list[Card]:
    if findings is None or (faults := findings[findings.finding != SOURCE]).empty:
        return [Card("Findings", "Nothing was found wrong in the load, the weather or the calendar.", wide=True)]
    newest = faults.sort_values("start", ascending=False).head(_FINDINGS_LISTED)
    cells = newest.assign(
        start=newest.start.str[:16].str.replace("T", " "), finding=newest.finding.str.replace("_", " ")
    )[["start", "source", "finding", "readings", "detail", "treatment"]]
    note = f"Newest first, in local time. All {len(faults)} are in data_quality.csv."
    return [table("Findings", cells.rename(columns=str.title), note, wide=True)]
