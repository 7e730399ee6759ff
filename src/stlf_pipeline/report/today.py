"""The day under way: its readings against the forecast, and the newest intraday update."""

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.intraday.live import Update
from stlf_pipeline.report import charts
from stlf_pipeline.report.page import Page, Tile, chart, number
from stlf_pipeline.report.sources import with_sources
from stlf_pipeline.report.tomorrow import status_tile
from stlf_pipeline.series.clock import in_zone


def update_page(series_id: str, update: Update) -> Page:
    curve, so_far = in_zone(update.curve, update.timezone), in_zone(update.so_far, update.timezone)
    traces = [
        charts.line(so_far.timestamp, so_far.actual, "Actual", charts.ACTUAL),
        charts.line(so_far.timestamp, so_far.day_ahead, "Day-ahead", charts.BLUE, "dot", 1.5),
        *charts.forecast_with_bands(curve, "Update"),
    ]
    page = Page(
        title=f"{'Load' if series_id == 'load' else series_id} update of {update.issued_at:%H:%M, %A %d %B %Y}",
        day=f"{update.issued_at:%Y-%m-%d %H:%M}",
        subtitle=f"Times are local: {update.timezone}.",
        tiles=[*_tiles(curve, so_far, update.issued_at), status_tile(update.faults)],
        warnings=[warning[0].upper() + warning[1:] for warning in update.warnings],
        sections={"": [chart("From the newest reading", charts.figure(traces, "Local time", "Load, MW"), wide=True)]},
    )
    return with_sources(page, update.sources)


def _tiles(curve: pd.DataFrame, so_far: pd.DataFrame, issued_at: pd.Timestamp) -> list[Tile]:
    tiles, chance = [], float(curve.chance_peak_to_come.iloc[0])
    read = so_far[so_far.timestamp.dt.date == issued_at.date()].dropna(subset="actual")
    ahead = curve[(curve.timestamp.dt.date == issued_at.date()) & (curve.lead_minutes > 0)]
    for label, rows, column in (("Highest so far", read, "actual"), ("Highest to come", ahead, "forecast")):
        if len(rows):
            top = rows.iloc[int(np.argmax(rows[column]))]
            tiles.append(
                Tile(label, f"{number(top[column])} MW", f"today at {top.timestamp:%H:%M}", order=float(top[column]))
            )
    return [*tiles, Tile("Peak still to come", f"{chance:.0%}", "chance, today", order=chance)]
