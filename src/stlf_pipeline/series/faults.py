"""Findings from marked readings."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stlf_pipeline.series.readings import Finding

MOST_RUNS = 200  # of one kind, listed one by one for a series


def instant(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(int(seconds) * 10**6, unit="us", tz="UTC")


def instants(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((seconds.astype(np.int64) * 10**6).view("datetime64[us]"), tz="UTC")


def seconds_of(stamps: pd.Series) -> np.ndarray:
    return stamps.to_numpy("datetime64[s]").astype(np.int64)


def runs(marked: np.ndarray) -> np.ndarray:
    """Rows of (first, one past the last) for each run of True."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def one_finding(source: str, kind: str, seconds: np.ndarray, detail: str, treatment: str) -> list[Finding]:
    """One finding for all the given times, or none if there are none."""
    if not len(seconds):
        return []
    return [Finding(source, kind, instant(seconds.min()), instant(seconds.max()), len(seconds), detail, treatment)]


def run_findings(
    source: str, kind: str, seconds: np.ndarray, marked: np.ndarray, detail: Callable[[int], str], treatment: str
) -> list[Finding]:
    """A finding for each run of marked readings, described by its first. Of very many, the oldest share one."""
    found = runs(marked)
    older, newer = found[:-MOST_RUNS], found[-MOST_RUNS:]
    findings = []
    if len(older):
        times = seconds[: older[-1, 1]][marked[: older[-1, 1]]]
        findings = one_finding(source, kind, times, f"{len(older):,} separate runs.", treatment)
    return findings + [
        Finding(
            source, kind, instant(seconds[first]), instant(seconds[stop - 1]), stop - first, detail(first), treatment
        )
        for first, stop in newer.tolist()
    ]
