"""Plotly figures as plain dicts, in one style. The daily job never has to import Plotly."""

import html
from typing import Any

import numpy as np
import pandas as pd

Figure = dict[str, Any]

BLUE, ORANGE, INK, GREY = "#1f63b5", "#d9690d", "#22272e", "#98a2ad"
ACTUAL = "#6b7683"  # shows on kedro-viz's dark ground too
PALETTE = [
    BLUE,
    ORANGE,
    "#2a9461",
    "#b8364a",
    "#7d5bb0",
    "#12939f",
    "#b59410",
    "#d276ac",
    "#7a5a44",
    "#5f6b78",
    "#9bbb3c",
]
HOUR_AXIS = {"dtick": 3, "zeroline": False}
_GRID = "#e9edf1"


def figure(traces: list[dict[str, Any]], x: str, y: str, **layout: Any) -> Figure:
    axis = {"gridcolor": _GRID, "zerolinecolor": GREY, "automargin": True}
    return {
        "data": traces,
        "layout": {
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "colorway": PALETTE,
            "margin": {"l": 50, "r": 12, "t": 28, "b": 40},
            "hovermode": "x unified",
            "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            **layout,
            "xaxis": {**axis, "title": {"text": x, "standoff": 8}, **layout.get("xaxis", {})},
            "yaxis": {**axis, "title": {"text": y, "standoff": 8}, "exponentformat": "none", **layout.get("yaxis", {})},
        },
    }


def line(
    x: Any, y: Any, name: str, colour: str | None = None, dash: str = "solid", width: float = 2, **more: Any
) -> Figure:
    style = {"width": width, "dash": dash} | ({"color": colour} if colour else {})
    return {"type": "scatter", "mode": "lines", "x": plain(x), "y": plain(y), "name": name, "line": style, **more}


def bars(x: Any, y: Any, name: str, colour: Any = None, **more: Any) -> Figure:
    return {
        "type": "bar",
        "x": plain(x),
        "y": plain(y),
        "name": name,
        "marker": {"color": colour} if colour else {},
        **more,
    }


def band(x: Any, low: Any, high: Any, name: str, opacity: float) -> list[Figure]:
    fill = {"fill": "tonexty", "fillcolor": f"rgba(31,99,181,{opacity})"}
    return [
        line(x, low, f"{name}, low", BLUE, width=0, showlegend=False, legendgroup=name),
        line(x, high, name, BLUE, width=0, legendgroup=name, **fill),
    ]


def forecast_with_bands(curve: pd.DataFrame, name: str) -> list[Figure]:
    return [
        *band(curve.timestamp, curve.q05, curve.q95, "90% band", 0.14),
        *band(curve.timestamp, curve.q25, curve.q75, "50% band", 0.22),
        line(curve.timestamp, curve.forecast, name, BLUE, width=3),
    ]


def rule(level: float) -> dict[str, Any]:
    """A dotted line across the chart."""
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return {"type": "line", "line": {"color": INK, "width": 1, "dash": "dot"}, **across}


def plain(values: Any) -> list[Any]:
    """What JSON can hold: numbers cut to five digits or so, times as the local clock shows them, text as text."""
    series = pd.Series(values)
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if series.dtype.kind == "M":
        return np.datetime_as_string(series.to_numpy(), "m").tolist()
    if series.dtype.kind in "fiu":
        numbers = series.to_numpy(float)
        finite = np.isfinite(numbers)
        decimals = 4 - int(np.log10(np.abs(numbers[finite]).max(initial=1e-6)))
        return np.where(finite, numbers.round(max(0, decimals)), np.array(None)).tolist()
    # Plotly reads a little HTML in its labels.
    return [html.escape(str(value), quote=False) for value in series]
