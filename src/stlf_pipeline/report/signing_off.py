"""What a forecaster checks before the forecast goes out."""

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.issuing.background import Background
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Card, chart, number, table
from stlf_pipeline.series.clock import HOURS, date_of, in_zone

_HOURS = np.arange(HOURS)
_OTHER_COLOURS = charts.PALETTE[1:]


def checks(issued: Issued, archived: pd.DataFrame) -> list[Card]:
    """`archived` holds the newest issued curves, this one among them."""
    if not (background := issued.background):
        return []
    if issued.curve.empty:
        return _similar_table(background)
    tomorrow = issued.drivers.forecast[issued.drivers.lead_day == 1].to_numpy()
    today = issued.recent.forecast[issued.recent.day == issued.issue - 1].to_numpy()
    return [
        *_weather(tomorrow, background),
        *_today(today, background, issued.issue - 1),
        *_similar_chart(tomorrow, background),
        *_similar_table(background),
        *(since_last_issue(issued, archived) or _since_yesterday(tomorrow, today)),
    ]


def scenario_cards(issued: Issued) -> list[Card]:
    if not issued.scenarios:
        return []
    curve = in_zone(issued.curve, issued.timezone)
    traces = [
        *charts.band(curve.timestamp, curve.q05, curve.q95, "90% band", 0.1),
        charts.line(curve.timestamp, curve.forecast, "Forecast", charts.BLUE, width=3),
    ]
    for place, (name, values) in enumerate(issued.scenarios.items()):
        colour = _OTHER_COLOURS[place % len(_OTHER_COLOURS)]
        traces.append(charts.line(curve.timestamp, values, charts.plain([name])[0], colour))
    is_tomorrow = (curve.timestamp.dt.date == date_of(issued.issue)).to_numpy()
    times, forecast = curve.timestamp[is_tomorrow], curve.forecast.to_numpy()[is_tomorrow]
    days = [("Forecast", forecast), *((name, values[is_tomorrow]) for name, values in issued.scenarios.items())]
    rows = [
        (name, day.max(), f"{times.iloc[day.argmax()]:%H:%M}", day.max() - forecast.max(), day.mean() - forecast.mean())
        for name, day in days
    ]
    columns = ["Scenario", "Top, MW", "At", "Change at the top, MW", "Mean change, MW"]
    return [
        chart("What if", charts.figure(traces, "Local time", "Load, MW", xaxis={"tickformat": "%H:%M<br>%a"})),
        table("Tomorrow under each", pd.DataFrame(rows, columns=columns), "The top is that of the curve."),
    ]


def _by_hour(traces: list[charts.Figure], title: str = "Load, MW", **layout: object) -> charts.Figure:
    return charts.figure(traces, "Hour beginning", title, xaxis=charts.HOUR_AXIS, **layout)


def _weather(forecast: np.ndarray, background: Background) -> list[Card]:
    today, tomorrow = background.temperature
    if np.isnan(tomorrow).all():
        return []
    traces = [
        charts.line(_HOURS, forecast, "Load", charts.BLUE, width=3),
        charts.line(_HOURS, tomorrow, "°C tomorrow", charts.ORANGE, yaxis="y2"),
        charts.line(_HOURS, today, "°C today", charts.ORANGE, "dot", 1.5, yaxis="y2"),
    ]
    right = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False, "automargin": True}
    note = f"From {tomorrow.min():.1f} to {tomorrow.max():.1f} °C"
    if np.isfinite(change := float((tomorrow - today).mean())):
        note += f", on average {abs(change):.1f} °C {'warmer' if change > 0 else 'colder'} than today"
    degrees = right | {"title": {"text": "°C", "standoff": 8}, "tickmode": "auto"}
    return [chart("The weather beside the load", _by_hour(traces, yaxis2=degrees), f"{note}.")]


def _today(forecast: np.ndarray, background: Background, day: int) -> list[Card]:
    actual = background.load_today
    if len(forecast) != HOURS or np.isnan(actual - forecast).all():
        return []
    traces = [
        charts.line(_HOURS, actual, "Actual", charts.ACTUAL, mode="lines+markers"),
        charts.line(_HOURS, forecast, "Day-ahead forecast", charts.BLUE, "dot"),
    ]
    missed = (actual - forecast)[np.isfinite(actual - forecast)]
    note = (
        f"{date_of(day):%A %d %B}: over {len(missed)} hours the load was {_above_or_below(missed.mean())} "
        f"the forecast, and in the last of them {_above_or_below(missed[-1])} it."
    )
    return [chart("Today's readings against the forecast", _by_hour(traces), note)]


def _above_or_below(difference: float) -> str:
    return f"{number(abs(difference))} MW {'above' if difference >= 0 else 'below'}"


def _similar_chart(forecast: np.ndarray, background: Background) -> list[Card]:
    days = zip(background.similar_days, background.similar_load, _OTHER_COLOURS, strict=False)
    traces = [charts.line(_HOURS, load, f"{date_of(day):%d %b %Y}", colour, width=1.5) for day, load, colour in days]
    own = charts.line(_HOURS, forecast, "Forecast", charts.BLUE, width=3)
    return [chart("The most similar past days", _by_hour([own, *traces]))] if traces else []


def _similar_table(background: Background) -> list[Card]:
    if not len(background.similar_days):
        return []
    days = pd.DataFrame(background.similar_values, columns=["Peak, MW", "Energy, MWh", "Low, °C", "High, °C"])
    pairs = zip(background.similar_days, background.similar_holiday, strict=True)
    days.insert(0, "Day", [f"{date_of(day):%a %d %b %Y}" + " (holiday)" * int(holiday) for day, holiday in pairs])
    note = "Days of the same kind, nearest in temperature, season and age. Their load is as it was read."
    return [table("What similar days drew", days.dropna(axis=1, how="all"), note)]


def since_last_issue(issued: Issued, archived: pd.DataFrame) -> list[Card]:
    if archived.empty:
        return []
    issued_at = issued.curve.issued_at.iloc[0]
    # The last of these is the forecast itself.
    issues = archived.loc[archived.issued_at <= issued_at, ["issued_at", "revision"]].drop_duplicates()
    if len(issues) < 2:
        return []
    then, revision = issues.sort_values(["issued_at", "revision"]).iloc[-2]
    earlier = archived[(archived.issued_at == then) & (archived.revision == revision)]
    both = issued.curve.merge(earlier[["timestamp", "forecast"]], on="timestamp", suffixes=("", "_then"))
    if both.empty:
        return []
    change = both.forecast - both.forecast_then
    other = (
        "the earlier run of this issue"
        if then == issued_at
        else f"that of {then.tz_convert(issued.timezone):%d %b %H:%M}"
    )
    note = f"For the same hours, this forecast lies on average {_above_or_below(change.mean())} {other}."
    traces = [charts.bars(both.timestamp.dt.tz_convert(issued.timezone), change, "Change", charts.BLUE)]
    return [
        chart("What changed since the last issue", charts.figure(traces, "Local time", "Change, MW"), note, wide=True)
    ]


def _since_yesterday(tomorrow: np.ndarray, today: np.ndarray) -> list[Card]:
    if len(today) != HOURS or np.isnan(today).all():
        return []
    note = "No earlier issue covered tomorrow, so this is its forecast less today's, at the same hours of the day."
    traces = [charts.bars(_HOURS, tomorrow - today, "Change", charts.BLUE)]
    return [chart("What changed since the last issue", _by_hour(traces, "Change, MW"), note, wide=True)]
