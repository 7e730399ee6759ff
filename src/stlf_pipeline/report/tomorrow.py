"""The first screen: the forecast, its peak, its status and how recent forecasts have done."""

import numpy as np
import pandas as pd

from stlf_pipeline.features.daily.known import TARGETS, UNITS
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.models.contract import PARTS
from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Card, Page, Tile, chart, number, table
from stlf_pipeline.report.signing_off import checks, scenario_cards
from stlf_pipeline.series.clock import date_of, in_zone

_RECENT_DAYS = 28
_EARLIER = "The dotted line is the model's earlier forecast for the day before."
_STATUS_MEANS = {
    "ok": "nothing is degraded",
    "stale_load": "the newest load is missing",
    "no_weather": "weather is missing",
    "partial_weather": "a weather column is missing",
    "doubtful_weather": "some weather was not believed as given",
    "no_drivers": "a driver is missing",
    "fallback": "a model was not available",
}


def forecast_page(series_id: str, issued: Issued, live_scores: pd.DataFrame | None, archived: pd.DataFrame) -> Page:
    curve, daily = in_zone(issued.curve, issued.timezone), in_zone(issued.daily, issued.timezone)
    issued_at = (curve if len(curve) else daily).issued_at.iloc[0]
    model = f"model version {issued.version}" if issued.version else "a model fitted on the spot"
    first = [chart("The forecast", forecast_figure(issued), _EARLIER if len(curve) else "", wide=True)]
    return Page(
        title=f"{'Load' if series_id == 'load' else series_id} forecast for {date_of(issued.issue):%A %d %B %Y}",
        day=str(date_of(issued.issue)),
        subtitle=f"Issued {issued_at:%d %b %Y %H:%M} with {model}. Times are local: {issued.timezone}.",
        tiles=[*_day_tiles(curve, daily, issued.issue), status_tile(issued.faults), *_accuracy_tile(issued.recent)],
        warnings=[warning[0].upper() + warning[1:] for warning in issued.warnings],
        sections={
            "": first,
            "Tomorrow": _details(issued, daily),
            "Before signing off": checks(issued, archived),
            "Scenarios": scenario_cards(issued),
            "Issued so far": _live(live_scores, issued.recent.target.iloc[0]),
        },
    )


def forecast_figure(issued: Issued) -> charts.Figure:
    if issued.curve.empty:
        days, target = issued.daily, "peak" if issued.daily.peak.notna().any() else "energy"
        traces = charts.band(days.date, days[f"{target}_q05"], days[f"{target}_q95"], "90% band", 0.15)
        traces.append(charts.line(days.date, days[target], "Forecast", charts.BLUE, mode="lines+markers"))
        return charts.figure(traces, "Date", f"{target.title()}, {UNITS[target]}")
    curve = in_zone(issued.curve, issued.timezone)
    before = issued.recent[issued.recent.day == issued.issue - 1]
    hours = (before.day * 24 + before.hour).to_numpy().astype("datetime64[h]").astype("datetime64[s]")
    return charts.figure(
        [
            charts.line(
                hours, issued.background.load_today if issued.background else before.actual, "Actual", charts.ACTUAL
            ),
            charts.line(hours, before.forecast, "Earlier", charts.BLUE, "dot", 1.5),
            *charts.forecast_with_bands(curve, "Forecast"),
        ],
        "Local time",
        "Load, MW",
    )


def _day_tiles(curve: pd.DataFrame, daily: pd.DataFrame, issue: int) -> list[Tile]:
    if daily.empty:
        tomorrow = curve[curve.timestamp.dt.date == date_of(issue)]
        top = tomorrow.loc[tomorrow.forecast.idxmax()]
        return [
            Tile("Peak", f"{number(top.forecast)} MW", "the top of the curve", order=float(top.forecast)),
            Tile("Peak time", f"{top.timestamp:%H:%M}"),
        ]
    day, tiles = daily.iloc[0], []
    for target in TARGETS:
        if np.isfinite(day[target]):
            band = f"90% band: {number(day[f'{target}_q05'])} to {number(day[f'{target}_q95'])}"
            tiles.append(Tile(target.title(), f"{number(day[target])} {UNITS[target]}", band, order=float(day[target])))
    if pd.notna(day.peak_time):
        tiles.insert(1, Tile("Peak time", f"{day.peak_time:%H:%M}", "most likely"))
    if np.isfinite(chance := float(day.chance_above_limit)):
        tiles.append(Tile("Peak above the limit", f"{chance:.0%}", "chance", alert=chance >= 0.2, order=chance))
    return tiles


def status_tile(faults: list[str]) -> Tile:
    meaning = "; ".join(_STATUS_MEANS[word] for word in faults or ["ok"])
    return Tile("Status", "Degraded" if faults else "OK", meaning, alert=bool(faults))


def _accuracy_tile(recent: pd.DataFrame) -> list[Tile]:
    scored = recent.dropna()
    scored = scored[scored.day > scored.day.max() - _RECENT_DAYS]
    if scored.empty:
        return []
    errors, days = (scored.forecast - scored.actual).abs(), f"last {scored.day.nunique()} days"
    if (scored.actual <= 0).any():
        return [Tile("Recent error", f"{number(errors.mean())} {UNITS[scored.target.iloc[0]]}", f"MAE, {days}")]
    mape = float(100 * (errors / scored.actual).mean())
    return [Tile("Recent error", f"{mape:.2f}%", f"MAPE, {days}", order=mape)]


def _details(issued: Issued, daily: pd.DataFrame) -> list[Card]:
    cards, tomorrow = [], date_of(issued.issue)
    if len(issued.peak_hours):
        hours = issued.peak_hours[issued.peak_hours.date == tomorrow]
        traces = [charts.bars(hours.hour, 100 * hours.probability, "Chance")]
        cards.append(
            chart(
                "When the peak may come", charts.figure(traces, "Hour beginning", "Chance, %", xaxis=charts.HOUR_AXIS)
            )
        )
    if len(issued.drivers):
        parts = issued.drivers[issued.drivers.lead_day == 1]
        shown = [part for part in PARTS[1:] if part != "drivers" or parts[part].any()]
        traces = [charts.bars(parts.hour, parts[part], part.replace("_", " ").capitalize()) for part in shown]
        traces.append(charts.line(parts.hour, parts.forecast - parts.base, "Together", charts.INK))
        note = f"What is added to a base load that averages {number(parts.base.mean())} MW."
        cards.append(
            chart(
                "What drives it",
                charts.figure(traces, "Hour beginning", "MW", barmode="relative", xaxis=charts.HOUR_AXIS),
                note,
            )
        )
    if len(daily) > 1:
        columns = {"date": "Date", "peak": "Peak, MW", "peak_q05": "5%", "peak_q95": "95%", "peak_time": "Time"}
        columns |= {"energy": "Energy, MWh", "status": "Status"}
        days = daily.assign(peak_time=daily.peak_time.dt.strftime("%H:%M"))[list(columns)]
        cards.append(table("The days ahead", days.rename(columns=columns), wide=True))
    return cards


def _live(scores: pd.DataFrame | None, target: str) -> list[Card]:
    if scores is None or (scores := scores[scores.target == target]).empty:
        return []
    colours = [charts.BLUE if status == "ok" else charts.ORANGE for status in scores.status]
    traces = [charts.bars(scores.date, scores.mae, "MAE", colours)]
    note = f"Orange days were degraded. The 90% band held {scores.coverage_90.mean():.0f}% of the time."
    figure = charts.figure(
        traces, "Date", f"Mean absolute error, {UNITS[target]}", xaxis={"type": "date", "tickformat": "%d %b"}
    )
    return [chart(f"The error of each day's {target}, as it was issued", figure, note, wide=True)]
