"""One series as it was read, and what was found wrong with it."""

from dataclasses import dataclass, field

import pandas as pd

FINDING_COLUMNS = ["source", "finding", "start", "end", "readings", "detail", "treatment"]
CONVERTED = "unit_converted"  # a column of cleaned weather, where there is need: 1 in rows that had another unit


@dataclass(frozen=True)
class Finding:
    """One fault, or one run of it, and what was done about it."""

    source: str  # load, weather or calendar
    finding: str  # such as gap, spike or conflicting_duplicate
    start: pd.Timestamp  # UTC start of the first interval concerned
    end: pd.Timestamp  # UTC start of the last one
    readings: int
    detail: str
    treatment: str


@dataclass(frozen=True)
class Readings:
    """The rows of one series, sorted by `timestamp`: UTC interval starts. `minutes` is each interval's length.

    A load table has `load` in MW, and `existing_forecast` if the user named one. A weather table has a column per
    quantity, those in °C listed in `temperature_columns`, and `issued_at` (UTC) if it holds weather forecasts.
    """

    series_id: str | None  # None for weather that serves every series
    table: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was inferred or assumed, a sentence each
    temperature_columns: list[str] = field(default_factory=list)

    def labelled_table(self) -> pd.DataFrame:
        """The table, with the stations' mean as `temperature` if none has that name."""
        if not self.temperature_columns or "temperature" in self.table:
            return self.table
        return self.table.assign(temperature=self.table[self.temperature_columns].mean(axis=1))

    @property
    def value_columns(self) -> list[str]:
        return [name for name in self.table if name not in ("timestamp", "minutes", "issued_at", CONVERTED)]


def findings_table(findings: list[Finding]) -> pd.DataFrame:
    table = pd.DataFrame([vars(finding) for finding in findings], columns=FINDING_COLUMNS)
    return table.assign(start=pd.to_datetime(table.start, utc=True), end=pd.to_datetime(table.end, utc=True))
