"""An update at each hour of the test days, beside what came."""

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.intraday.correction import HOURS_PROMISED
from stlf_pipeline.forecasting.intraday.day_ahead import DayAhead
from stlf_pipeline.forecasting.intraday.timeline import build_timeline
from stlf_pipeline.forecasting.intraday.updates import make_updates
from stlf_pipeline.forecasting.intraday.weather_news import weather_vintages
from stlf_pipeline.forecasting.issuing.quantiles import TAILS
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.faults import seconds_of
from stlf_pipeline.series.grid import LoadGrid
from stlf_pipeline.series.readings import Readings

_COLUMNS = [
    *("issued_at", "timestamp", "lead_minutes", "actual", "forecast", *QUANTILES, "status", "chance_peak_to_come"),
    *("day_ahead", "last_reading", *TAILS),
]


def hourly_updates(
    day_ahead: DayAhead, load: Readings, grid: LoadGrid, weather: Readings | None, window: Window
) -> pd.DataFrame:
    """Those that rest on the issues of `day_ahead.outlook`. The column `day_ahead` is the forecast of lead day 1."""
    timeline = build_timeline(day_ahead, load.table, grid)
    vintages, delay = weather_vintages(weather, timeline), grid.schedule.delay_hours * timeline.per_hour
    on_the_hour = np.flatnonzero(timeline.clock % 60 < timeline.minutes)
    tested = on_the_hour[(timeline.day[on_the_hour] >= window.start) & (timeline.day[on_the_hour] <= window.end)]
    origins = tested[tested > delay] - delay
    issues, walked = timeline.issue_at(origins), day_ahead.outlook.forecasts
    count = delay + HOURS_PROMISED * timeline.per_hour
    tables = [
        make_updates(day_ahead, grid, timeline, vintages, issue, timeline.starts[origins[issues == issue]], count)
        for issue in np.unique(issues).tolist()
        if 0 <= issue - walked.first_issue < len(walked.values)
    ]
    if not tables:
        return pd.DataFrame(columns=_COLUMNS)
    rows = pd.concat(tables, ignore_index=True).query("lead_minutes > 0")
    places = timeline.place_of(seconds_of(rows.timestamp))
    forecast = timeline.issued[grid.schedule.leads.index(1), places]
    return rows.assign(actual=timeline.load[places], day_ahead=forecast)[_COLUMNS]
