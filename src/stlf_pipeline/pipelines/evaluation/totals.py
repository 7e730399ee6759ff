"""Reconcile a backtest's totals as the daily job does."""

import logging
from collections.abc import Iterator

import pandas as pd

from stlf_pipeline.datasets.partitions import Complete, Failed, Part, Partitions
from stlf_pipeline.forecasting.issuing.reconciliation import backtest_adjustments, series_in, whole_totals
from stlf_pipeline.forecasting.issuing.tables import backtest_curves
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.series.clock import in_zone

logger = logging.getLogger(__name__)


def reconcile_backtest(
    parameters: Parameters, ensemble: Partitions, grid: Partitions, day_types: Partitions, window: Partitions
) -> Iterator[Part | Complete]:
    def curves_of(name: str) -> pd.DataFrame:
        forecasts, rest_days = ensemble[name].forecasts, day_types[name].rest_days
        return backtest_curves(forecasts, grid[name], parameters.schedule, rest_days, window[name])

    named, adjusted = series_in(parameters.totals), set()
    forecast = {name for name in named if name in ensemble and not isinstance(ensemble[name], Failed)}
    if whole := whole_totals(parameters.totals, forecast):
        for name, adjustments in backtest_adjustments(curves_of, whole):
            if len(adjustments):
                adjusted.add(name)
                yield Part(name, in_zone(adjustments, parameters.common_timezone))
    if forecast and (left := sorted(parameters.totals.keys() - whole_totals(parameters.totals, adjusted).keys())):
        logger.warning(
            "Not reconciled in the backtest, for want of forecasts of the same intervals: %s", ", ".join(left)
        )
    yield Complete()
