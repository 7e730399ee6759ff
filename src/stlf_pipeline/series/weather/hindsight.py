"""Warm up on the weather that came, where the record of forecasts begins only with the days that count."""

from dataclasses import replace

import numpy as np

from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.weather.grid import SETTLED_LEAD, WeatherGrid


def with_hindsight(weather: WeatherGrid, schedule: Schedule, start: int) -> WeatherGrid:
    """For the issues before the first weather forecast, days that were over by issue `start` show what was observed.

    Without that, weights, bands and second stages would learn what suits a forecast made with no weather at all.
    """
    tomorrow, leads = start - weather.first_day, np.arange(len(weather.values))[:, None] + SETTLED_LEAD
    rows = np.arange(weather.present.shape[1])
    reached = np.take_along_axis(weather.present, np.minimum(tomorrow - 1 + leads, rows[-1]), axis=1)
    if not weather.holds_forecasts or not reached[weather.layer(np.arange(1, schedule.days + 1))].all():
        return weather
    issues = rows - leads + 1
    first_informed = issues[weather.present & (leads > 0)].min()
    early = issues < min(first_informed, tomorrow + SETTLED_LEAD - schedule.days + 1)
    seen = early & (rows < tomorrow + SETTLED_LEAD) & (reached | (leads < 1)) & weather.present[0] & ~weather.present
    return replace(
        weather,
        values=np.where(seen[..., None, None], weather.values[0], weather.values),
        present=weather.present | seen,
        doubts=None if weather.doubts is None else np.where(seen[..., None], weather.doubts[0], weather.doubts),
    )
