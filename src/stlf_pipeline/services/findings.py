"""What the services have to say about their data, as findings, which reach data_quality.csv and the report."""

import datetime as dt

import pandas as pd

from stlf_pipeline.series.readings import Finding
from stlf_pipeline.services import clock

SOURCE, HINDSIGHT, SERVICE_DOWN = "source", "hindsight", "service_down"


def credit(source: str, text: str, times: pd.Series, changes: str) -> Finding:
    return Finding(source, SOURCE, times.min(), times.max(), times.nunique(), text, changes)


def outage(source: str, trouble: str) -> Finding:
    return Finding(source, SERVICE_DOWN, clock.now(), clock.now(), 0, f"{trouble}.", "what is stored was used")


def of_kind(findings: pd.DataFrame | None, kind: str) -> list[pd.Series]:
    """From a series' rows of data_quality.csv, where times are text on its own clock."""
    return (
        [] if findings is None else [findings.iloc[row] for row in (findings.finding.to_numpy() == kind).nonzero()[0]]
    )


def hindsight_stretches(findings: pd.DataFrame | None) -> list[tuple[dt.date, dt.date]]:
    """The first and last day of each."""
    return [(pd.Timestamp(row.start).date(), pd.Timestamp(row.end).date()) for row in of_kind(findings, HINDSIGHT)]
