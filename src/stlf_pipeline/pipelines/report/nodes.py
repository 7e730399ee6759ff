"""Gather each series' page, and write the pages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from stlf_pipeline.datasets.atomic import file_name
from stlf_pipeline.datasets.partitions import Complete, Failed, Part, Partitions
from stlf_pipeline.evaluation.metrics import with_local_time
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.report import accuracy, days
from stlf_pipeline.report.charts import Figure
from stlf_pipeline.report.page import LIBRARY, Card, Page, Tile, chart, library, render_overview, render_series
from stlf_pipeline.report.sources import hindsight_cards, with_sources
from stlf_pipeline.report.tomorrow import forecast_figure, forecast_page
from stlf_pipeline.report.weather_feed import feed_cards
from stlf_pipeline.series.calendar import Calendar
from stlf_pipeline.series.clock import date_of
from stlf_pipeline.series.day_types import DayTypes
from stlf_pipeline.series.grid import LoadGrid

_LONGEST_HORIZON = 7  # days


def pick_last_issues(job: Job, archive: Partitions, values: dict[str, Any]) -> pd.DataFrame:
    if not values["issued"] or job.series_id not in archive:
        return pd.DataFrame()
    return archive[job.series_id].read("forecast", months=1 + (date_of(values["issued"].issue).day <= _LONGEST_HORIZON))


def describe_forecast(
    job: Job, issued: Issued, live_scores: pd.DataFrame | None, findings: pd.DataFrame | None, archived: pd.DataFrame
) -> Page:
    return with_sources(forecast_page(job.series_id, issued, live_scores, archived), findings)


def describe_series(
    job: Job, day_types: DayTypes, grid: LoadGrid, calendar: Calendar, **found: Any
) -> tuple[Page, Figure | None, Figure | None, Figure | None]:
    """The whole page, from whichever results there are, and its main figures."""
    page = Page(f"Backtest of {job.series_id}", f"Times are local: {grid.timezone}.", [], [], {})
    forecast = backtest = weights = None
    if found["issued"]:
        page, forecast = (
            forecast_page(job.series_id, found["issued"], found["live_scores"], found["archived"]),
            forecast_figure(found["issued"]),
        )
    sections: dict[str, list[Card]] = {"Ranking": []}
    if found["metrics"] is not None and found["backtest"] is not None:
        rows = with_local_time(
            found["backtest"].query("model == 'ensemble' and lead_day == 1"), grid.timezone, grid.minutes
        )
        backtest, weights = accuracy.backtest_figure(rows, grid.timezone), accuracy.weights_figure(found["weights"])
        zoom = "The ensemble, a day ahead. Drag the strip below the chart to move or zoom."
        sections = {
            "Ranking": [accuracy.ranking(found["metrics"], found["significance"], rows)],
            "Errors": accuracy.error_breakdowns(found["metrics"], rows),
            "The test days": [
                chart("Actual and forecast", backtest, zoom, wide=True),
                *accuracy.notable_days(rows, calendar, grid.first_day),
                accuracy.band_coverage(rows),
                chart(
                    "Each model's say in the ensemble",
                    weights,
                    "It starts with the warm-up, which is not scored.",
                    wide=True,
                ),
            ],
        }
    if found["daily_metrics"] is not None:
        sections["Ranking"].append(accuracy.peak_ranking(found["daily_metrics"]))
    if found["weather_correction"]:
        sections["Weather forecasts"] = feed_cards(found["weather_correction"])
    if not grid.daily_only:
        sections["Day types"] = [
            *days.day_type_cards(day_types),
            *days.day_map(grid.hourly[: len(calendar.weekday)], calendar),
        ]
    sections["Data quality"] = [*hindsight_cards(found["findings"]), *days.quality_cards(found["findings"])]
    page = with_sources(page, found["findings"])
    return replace(page, sections={**page.sections, **sections}), forecast, backtest, weights


def write_pages(stem: str, pages: Partitions) -> Iterator[Part | Complete]:
    """One series gets one file. A fleet gets an overview, and a folder beside it with each series' page."""
    if len(pages) == 1:
        yield Part(f"{stem}.html", render_series(next(iter(pages.values()))))
    else:
        rows, failures, credits = {}, {}, set()
        for series_id, page in pages.items():
            if isinstance(page, Failed):
                failures[series_id] = page.reason
            else:
                rows[series_id] = f"{stem}/{file_name(series_id)}.html", [Tile("Day", page.day or "–"), *page.tiles]
                credits.update(page.credits)
                yield Part(rows[series_id][0], render_series(page, overview=f"../{stem}.html"))
        yield Part(f"{stem}/{LIBRARY}", library())
        yield Part(f"{stem}.html", render_overview(rows, failures, sorted(credits)))
    yield Complete()


def write_report(pages: Partitions) -> Iterator[Part | Complete]:
    yield from write_pages("report", pages)


def write_daily_report(pages: Partitions) -> Iterator[Part | Complete]:
    yield from write_pages("daily_report", pages)
