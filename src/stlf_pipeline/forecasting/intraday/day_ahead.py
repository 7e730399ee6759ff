"""What an update starts from: the day-ahead forecast, made again from today's files, and the record of those before."""

from dataclasses import dataclass, field

import numpy as np

from stlf_pipeline.forecasting.ensemble.outlook import Outlook
from stlf_pipeline.forecasting.loops import hourly_issue
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.publishing.bundle import Bundle
from stlf_pipeline.forecasting.walk import Forecasts
from stlf_pipeline.series.table import Table


@dataclass(frozen=True)
class DayAhead:
    record: Forecasts  # of many issues, without quantiles
    outlook: Outlook  # of the last of those, which are to be updated
    rest_days: np.ndarray
    version: int = 0  # of the model
    fallback: bool = False
    warnings: list[str] = field(default_factory=list)

    def tables(self) -> list[Table]:
        return self.record.tables()


def from_backtest(outlook: Outlook, rest_days: np.ndarray) -> DayAhead:
    walked = outlook.forecasts
    # As precise as a bundle's record, so that both give the same numbers.
    return DayAhead(
        Forecasts(walked.first_issue, walked.values.astype(np.float32), schedule=walked.schedule), outlook, rest_days
    )


def from_bundle(bundle: Bundle, data: SeriesData, issue: int) -> DayAhead:
    """What the models learn on their way to `issue` is not kept."""
    bundle, outlook = hourly_issue(bundle, data, issue)
    assert bundle.record is not None
    curves = bundle.record[np.isfinite(bundle.record).any(axis=(1, 2)).argmax() :]
    record = Forecasts(bundle.issue + 1 - len(curves), curves, schedule=bundle.recipe.schedule)
    return DayAhead(record, outlook, bundle.day_types.rest_days)
