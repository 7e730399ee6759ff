"""OpenSTEF's XGBoost preset with its defaults and a 24-hour horizon, refitted every 30 days.

accuracy.py runs this with a Python 3.12 that has OpenSTEF 4: `openstef_peer.py HOURS.csv OUT.csv COUNTRY START`.
Every lag is at least 24 hours old, so a month can be forecast in one call without seeing its own load.
"""

import datetime as dt
import sys

import pandas as pd
from openstef_core.datasets import TimeSeriesDataset
from openstef_core.types import LeadTime
from openstef_models.presets import ForecastingWorkflowConfig, create_forecasting_workflow
from openstef_models.presets.forecasting_workflow import LocationConfig

HOUR, REFIT, HISTORY = dt.timedelta(hours=1), dt.timedelta(days=30), dt.timedelta(days=15)


def main(given: str, returned: str, country: str, start: str) -> None:
    # The stamps are the local clock's, so its calendar features are local too.
    hours = pd.read_csv(given, index_col=0, parse_dates=True).tz_localize("UTC").rename_axis("timestamp")
    config = ForecastingWorkflowConfig(
        model_id="peer",
        model="xgboost",
        sample_interval=HOUR,
        horizons=[LeadTime.from_string("PT24H")],
        location=LocationConfig(country_code=country),
        mlflow_storage=None,
    )
    months = []
    for begin in pd.date_range(start, hours.index[-1].tz_localize(None), freq=REFIT).tz_localize("UTC"):
        workflow = create_forecasting_workflow(config)
        workflow.fit(TimeSeriesDataset(hours[: begin - HOUR], HOUR))
        window = TimeSeriesDataset(hours[begin - HISTORY : begin + REFIT - HOUR], HOUR)
        months.append(workflow.predict(window, forecast_start=begin).median_series)
    pd.concat(months).tz_localize(None).rename("forecast").to_csv(returned)


if __name__ == "__main__":
    main(*sys.argv[1:])
