"""What a page says of fetched data: whom it credits, what failed today, and which days had no weather forecast."""

from dataclasses import replace

import pandas as pd

from stlf_pipeline.report.page import Card, Page, table
from stlf_pipeline.services.findings import SERVICE_DOWN, SOURCE, hindsight_stretches, of_kind


def with_sources(page: Page, findings: pd.DataFrame | None) -> Page:
    credits = [f"{row.detail}. Changes: {row.treatment}." for row in of_kind(findings, SOURCE)]
    outages = [row.detail for row in of_kind(findings, SERVICE_DOWN)]
    return replace(page, credits=credits, warnings=[*outages, *page.warnings])


def hindsight_cards(findings: pd.DataFrame | None) -> list[Card]:
    if not (stretches := hindsight_stretches(findings)):
        return []
    rows = [(first, last, (last - first).days + 1) for first, last in stretches]
    note = "No weather forecast from the day before is on record for these days, so the weather that came stood in."
    return [table("Days with only hindsight", pd.DataFrame(rows, columns=["From", "To", "Days"]), note, wide=True)]
