"""What the services have to say about their data, as findings, which reach data_quality.csv and the report."""

import pandas as pd

from stlf_pipeline.series.readings import Finding
from stlf_pipeline.services import clock

SOURCE, HINDSIGHT, SERVICE_DOWN = "source", "hindsight", "service_down"


def credit(source: str, text: str, times: pd.Series, changes: str) -> Finding:
    return Finding(source, SOURCE, times.min(), times.max(), times.nunique(), text, changes)


def outage(source: str, trouble: str) -> Finding:
    return Finding(source, SERVICE_DOWN, clock.now(), clock.now(), 0, f"{trouble}.", "what is stored was used")
