"""What a run did: as JSON for a scheduler, and in a few lines for a person."""

import contextlib
import datetime as dt
import json
import logging
import time
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from stlf_pipeline.datasets.atomic import write_bytes
from stlf_pipeline.datasets.partitions import Failed, Part, Written
from stlf_pipeline.evaluation.metrics import flattery
from stlf_pipeline.forecasting.intraday.live import Update
from stlf_pipeline.forecasting.issuing.operation import Issued
from stlf_pipeline.forecasting.publishing.promotion import Decision
from stlf_pipeline.series.clock import date_of
from stlf_pipeline.services.findings import SOURCE

SUMMARY_FILE = Path("data/08_reporting/run_summary.json")
INTRADAY = "intraday"  # the job that runs beside the others, with a namespace, a lock and a summary of its own
EXIT_FAILED, EXIT_DEGRADED = 1, 3
_RESULTS = (
    *("forecast", "daily_forecast", "peak_hours", "backtest", "daily_backtest", "metrics", "daily_metrics"),
    *("data_quality", "report", "daily_report"),
    *("scenario_forecasts", "intraday_forecast", "intraday_report", "intraday_backtest", "intraday_metrics"),
)
_SERIES_LISTED = 5


class RunSummary(logging.Handler):
    """Collects the package's warnings and what the run saves."""

    def __init__(self, project: Path, pipelines: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.project, self.exit_code = project, 0
        self.file = SUMMARY_FILE.with_stem("intraday_summary") if pipelines == [INTRADAY] else SUMMARY_FILE
        self.saved: list[str] = []
        self.findings: Counter[str] = Counter()
        self.scores: list[pd.DataFrame] = []
        self.scores_by_lead: list[pd.DataFrame] = []
        self.series: dict[str, dict[str, Any]] = {}
        self._warnings: list[str] = []
        self._head = {"pipelines": pipelines, "started_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds")}
        self._began = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        self._warnings.append(record.getMessage())

    def start(self) -> None:
        logging.getLogger("stlf_pipeline").addHandler(self)
        # A killed run must not leave yesterday's success to be read as today's.
        self._write({"outcome": "running", **self._head})

    def note_saved(self, dataset: str, data: Any) -> bool:
        """Returns whether the dataset is now whole."""
        if not isinstance(data, Part):
            self.saved += [] if dataset == "scenario_forecasts" and data.empty else [dataset]
            return True
        if dataset.endswith(("clean_weather", "clean_drivers")) or isinstance(data.value, str):
            return False
        value, series = data.value, self.series.setdefault(data.series_id, {})
        if facts := value.facts if isinstance(value, Written) else facts_of(value):
            series |= facts
        elif not isinstance(value, pd.DataFrame):
            return False
        elif dataset == "intraday_metrics":
            self.scores_by_lead.append(value)
        elif dataset == "data_quality" and len(value):
            found = zip(value.source, value.finding, strict=True)
            self.findings.update(f"{source} {kind.replace('_', ' ')}" for source, kind in found if kind != SOURCE)
        elif dataset in ("metrics", "daily_metrics"):
            overall = value[value.by == "all"]
            self.scores.append(overall if "target" in overall else overall.assign(target="curve"))
        return False

    def finish(self, strict: bool = False, error: BaseException | None = None) -> None:
        logging.getLogger("stlf_pipeline").removeHandler(self)
        degraded = any(series.get("status", "ok") != "ok" for series in self.series.values())
        self.exit_code = EXIT_FAILED if error else EXIT_DEGRADED if degraded and strict else 0
        self._write(
            {
                "outcome": "failed" if error else "degraded" if degraded else "ok",
                "exit_code": self.exit_code,
                **self._head,
                "seconds": round(time.monotonic() - self._began, 1),
                "error": str(error) if error else None,
                "warnings": self._warnings,
                "series": self.series,
                "datasets": self.saved,
            }
        )

    def _write(self, summary: dict[str, Any]) -> None:
        try:
            write_bytes(self.project / self.file, json.dumps(summary, indent=2).encode())
        except OSError:
            # On a full disk, no summary is better than an old one.
            with contextlib.suppress(OSError):
                (self.project / self.file).unlink(missing_ok=True)


def facts_of(value: object) -> dict[str, Any]:
    """What the summary says of a series for which this was saved."""
    if isinstance(value, Failed):
        return {"status": "failed", "error": value.reason}
    if isinstance(value, Issued):
        return {"status": "+".join(value.faults) or "ok", "date": str(date_of(value.issue)), "version": value.version}
    if isinstance(value, Update):
        status = "+".join(value.faults) or "ok"
        return {"status": status, "issued_at": value.issued_at.isoformat(), "version": value.version}
    if isinstance(value, Decision):
        return {"promoted": bool(value.promoted), "reason": value.reason}
    return {}


def closing_words(summary: RunSummary, catalog: Any) -> str:
    lines = [""]
    if summary.findings:
        counts = ", ".join(f"{finding} ({count})" for finding, count in summary.findings.most_common())
        lines += [f"Found in the data: {counts}", ""]
    if summary.scores:
        lines += _ranking(pd.concat(summary.scores))
    if summary.scores_by_lead:
        by_lead = pd.concat(summary.scores_by_lead).pivot_table("mape", "lead_minutes", "model")
        lines += ["MAPE % by lead", by_lead.rename_axis(columns=None).reset_index().round(2).to_string(index=False), ""]
    troubled_first = sorted(summary.series.items(), key=lambda item: item[1].get("status", "ok") == "ok")
    for series_id, series in troubled_first[:_SERIES_LISTED]:
        if "reason" in series:
            lines.append(
                f"{series_id}: {'published' if series['promoted'] else 'kept the model in use'}: {series['reason']}"
            )
        if "status" in series:
            made = f"forecast for {series['date']}" if "date" in series else f"update of {series.get('issued_at')}"
            lines.append(f"{series_id}: {series.get('error') or made} ({series['status']})")
    if len(summary.series) > _SERIES_LISTED:
        statuses = Counter(series.get("status", "ok") for series in summary.series.values())
        lines.append("Series: " + ", ".join(f"{count} {status}" for status, count in statuses.most_common()))
    results = [name for name in _RESULTS if name in summary.saved]
    results += [name for name in summary.saved if "__study_" in name]
    paths = [getattr(catalog.get(name), "_filepath", f"the dataset {name}") for name in results or summary.saved]
    shown = [str(path).removeprefix(f"{summary.project}/") for path in [*paths, summary.file]]
    return "\n".join([*lines, "Wrote:", *(f"  {path}" for path in shown)])


def _ranking(scores: pd.DataFrame) -> list[str]:
    lines = []
    for target, title in (("curve", "Day-ahead load"), ("peak", "Daily peak")):
        if len(rows := scores[scores.target == target]):
            # MASE, unlike MAPE, can be compared across series and holds for net load around zero.
            means = rows.groupby("model")[["mape", "mae", "mase"]].mean().sort_values(["mase", "mae"])
            lines.append(f"{title:<18}{'MAPE %':>9}{'MAE MW':>11}{'MASE':>7}")
            lines += [
                f"  {row.Index:<16}{row.mape:>9.2f}{row.mae:>11.4g}{row.mase:>7.2f}" for row in means.itertuples()
            ]
            lines.append("")
    if caveat := flattery(scores.weather):
        lines += [caveat, ""]
    return lines
