"""How the models did in the backtest."""

import numpy as np
import pandas as pd

from stlf_pipeline.evaluation.metrics import flattery
from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Card, chart, table
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import date_of

_SIGNIFICANT = 0.05
_DAYS_LISTED = 7
_DAYS_IN_VIEW = 14
_MOST_POINTS = 20_000
_GROUPS = {
    "hour": "Hour beginning",
    "weekday": "Weekday",
    "month": "Month",
    "day_type": "Day type",
    "lead_day": "Lead day",
}


def measure_for(rows: pd.DataFrame) -> tuple[str, str]:
    """The error to show, and its label. A percentage misleads where load comes near zero."""
    return ("mape", "MAPE, %") if rows.actual.min() > 0.02 * rows.actual.abs().mean() else ("mae", "MAE, MW")


def ranking(metrics: pd.DataFrame, significance: pd.DataFrame | None, rows: pd.DataFrame) -> Card:
    overall = metrics[metrics.by == "all"].sort_values(measure_for(rows)[0])
    verdicts = {}
    for pair in () if significance is None else significance.itertuples():
        if "ensemble" in (pair.model, pair.against) and np.isfinite(pair.p_value):
            other, sign = (pair.against, -1) if pair.model == "ensemble" else (pair.model, 1)
            word = "worse" if sign * pair.mae_difference > 0 else "better"
            chance = "p < 0.001" if pair.p_value < 0.001 else f"p = {pair.p_value:.3f}"
            verdicts[other] = f"{word if pair.p_value < _SIGNIFICANT else 'no clear difference'} ({chance})"
    columns = {"model": "Model", "mape": "MAPE, %", "mae": "MAE, MW", "rmse": "RMSE, MW", "bias": "Bias, MW"}
    columns |= {"mase": "MASE", "peak_mape": "Curve's peak, MAPE %", "verdict": "Against the ensemble"}
    cells = overall.assign(verdict=[verdicts.get(model, "") for model in overall.model])[list(columns)].rename(
        columns=columns
    )
    note = f"Day-ahead, {date_of(rows.day.min()):%d %b %Y} to {date_of(rows.day.max()):%d %b %Y}. "
    note += "The last column is a Diebold-Mariano test of the days' mean absolute errors."
    return table("Load curve", cells, note + _flattery(metrics), wide=True)


def peak_ranking(metrics: pd.DataFrame) -> Card:
    overall = metrics[metrics.by == "all"].pivot(index="model", columns="target", values=["mape", "mae", "coverage_90"])
    cells = pd.DataFrame(index=overall.index)
    for target, unit in (("peak", "MW"), ("energy", "MWh")):
        if target in overall.mae:
            for score, label in (("mape", "MAPE %"), ("mae", f"MAE {unit}"), ("coverage_90", "in 90% band, %")):
                cells[f"{target.title()}, {label}"] = overall[score][target]
    cells = cells.sort_values(cells.columns[0]).reset_index(names="Model")
    return table("Daily peak and energy", cells, "Over all lead days." + _flattery(metrics), wide=True)


def error_breakdowns(metrics: pd.DataFrame, rows: pd.DataFrame) -> list[Card]:
    measure, label = measure_for(rows)
    ranked = metrics[metrics.by == "all"].sort_values(measure).model
    rivals = [name for name in ranked if name not in ("ensemble", "reconciled", "existing")][:1]
    shown = {"ensemble": charts.BLUE, **dict.fromkeys(rivals, charts.GREY), "existing": charts.ORANGE}
    cards = []
    for by, title in _GROUPS.items():
        groups = metrics[metrics.by == by]
        if groups.group.nunique() > 1:
            groups = groups.assign(group=groups.group.str[:3]) if by in ("weekday", "month") else groups
            models = {name: groups[groups.model == name] for name in shown}
            traces = [
                charts.bars(own.group, own[measure], name, shown[name]) for name, own in models.items() if len(own)
            ]
            axis = {"type": "linear", "dtick": 3} if by == "hour" else {"type": "category"}
            cards.append(chart(f"By {by.replace('_', ' ')}", charts.figure(traces, title, label, xaxis=axis)))
    return cards


def backtest_figure(rows: pd.DataFrame, timezone: str) -> charts.Figure:
    """`rows` are the ensemble's, at lead day 1."""
    step = "h" if len(rows) > _MOST_POINTS else rows.timestamp.diff().min()
    series = rows.set_index("timestamp")[["actual", "forecast", "q05", "q95"]].resample(step).mean()
    clock = series.index.tz_convert(timezone).tz_localize(None)
    view = charts.plain([max(clock[0], clock[-1] - pd.Timedelta(days=_DAYS_IN_VIEW)), clock[-1]])
    traces = [
        *charts.band(clock, series.q05, series.q95, "90% band", 0.16),
        charts.line(clock, series.forecast, "Forecast", charts.BLUE, width=1.5),
        charts.line(clock, series.actual, "Actual", charts.ACTUAL, width=1.2),
    ]
    axis = {"range": view, "rangeslider": {"visible": True, "thickness": 0.12}}
    return charts.figure(traces, "Local time", "Load, MW", xaxis=axis, yaxis={"fixedrange": False})


def notable_days(rows: pd.DataFrame, calendar: Calendar, first_day: int) -> list[Card]:
    measure, label = measure_for(rows)
    error = rows.forecast - rows.actual
    scores = pd.DataFrame({label: error.abs() * (100 / rows.actual if measure == "mape" else 1), "Bias, MW": error})
    days = scores.groupby(rows.day).mean()
    days.insert(0, "Holiday", [calendar.holiday_names[day - first_day] for day in days.index])
    days.insert(0, "Day", [f"{date_of(day):%a %d %b %Y}" for day in days.index])
    ranked = days.sort_values(label)
    cards = [
        table("Worst days", ranked[::-1].head(_DAYS_LISTED), "A positive bias means that the forecast was too high."),
        table(
            "Best days",
            ranked.head(_DAYS_LISTED),
            f"The median day's {label.split(',')[0]} is {days[label].median():.3g}.",
        ),
    ]
    return cards + [table("Holidays", holidays) for holidays in [days[days.Holiday != ""]] if len(holidays)]


def band_coverage(rows: pd.DataFrame) -> Card:
    bands = {"90% band": ("q05", "q95"), "80% band": ("q10", "q90"), "50% band": ("q25", "q75")}
    held = pd.DataFrame(
        {name: 100.0 * rows.actual.between(rows[low], rows[high]) for name, (low, high) in bands.items()}
    )
    by_hour = held.groupby(rows.hour).mean()
    traces = [charts.line(by_hour.index, by_hour[name], name) for name in bands]
    layout = {"shapes": [charts.rule(level) for level in (90, 80, 50)], "xaxis": {"dtick": 3}}
    note = "Over all hours: " + ", ".join(f"{share:.1f}% in the {name}" for name, share in held.mean().items()) + "."
    return chart(
        "How often the bands held", charts.figure(traces, "Hour beginning", "Readings inside, %", **layout), note
    )


def weights_figure(weights: pd.DataFrame) -> charts.Figure:
    by_date = weights[weights.lead_day == 1].pivot(index="date", columns="member", values="weight")
    ordered = by_date.mean().sort_values(ascending=False).index
    traces = [charts.line(by_date.index, 100 * by_date[name], name, width=0.5, stackgroup="all") for name in ordered]
    return charts.figure(traces, "Date", "Weight, %", yaxis={"range": [0, 100]})


def _flattery(metrics: pd.DataFrame) -> str:
    return f" {flattery(metrics.weather)}".rstrip()
