"""The updates of one day-ahead issue, as a table. A live run makes one of them, and a backtest one for each hour."""

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.intraday.day_ahead import DayAhead
from stlf_pipeline.forecasting.intraday.inputs import Errors, Origins, origins_at, track_errors
from stlf_pipeline.forecasting.intraday.paths import follow
from stlf_pipeline.forecasting.intraday.timeline import Timeline
from stlf_pipeline.forecasting.intraday.weather_news import Vintages, WeatherNews, learn_weather_news
from stlf_pipeline.forecasting.issuing.quantiles import TRACKED
from stlf_pipeline.forecasting.sign import hourly_limits
from stlf_pipeline.series.faults import instants
from stlf_pipeline.series.grid import LoadGrid

_LONGEST_DAY = 25  # hours
_HOUR = 3600


def make_updates(
    day_ahead: DayAhead,
    grid: LoadGrid,
    whole: Timeline,
    vintages: Vintages | None,
    issue: int,
    read_until: np.ndarray,
    count: int,
    weather_until: int = 0,
) -> pd.DataFrame:
    """For each time up to which load should have come (UTC seconds), a row for each of the next `count` intervals.

    An update is issued the schedule's delay after that time, and sees the weather issued by then or by `weather_until`.
    """
    timeline = whole.as_of(issue)
    errors, news = track_errors(timeline, issue), learn_weather_news(timeline, vintages, issue)
    delay, per_hour = timeline.schedule.delay_hours, timeline.per_hour
    due = timeline.place_of(read_until)
    # Missing and doubtful readings are not guessed: the update starts from the last good one, and reaches further.
    origins = np.maximum(errors.newest_trusted[due - 1] + 1, 1)
    now, row = np.maximum(read_until + delay * _HOUR, weather_until), issue - day_ahead.outlook.forecasts.first_issue
    statuses = day_ahead.outlook.conditions.status(row, fallback=day_ahead.fallback)
    reach = max(count, (delay + _LONGEST_DAY) * per_hour)

    places = due[:, None] + np.arange(count)
    quantiles, chances = np.empty((*places.shape, 1 + len(TRACKED))), np.empty(len(due))
    unlearned = np.zeros(len(due), bool)
    for phase in np.unique(timeline.clock[origins] % 60):
        chosen = np.flatnonzero(timeline.clock[origins] % 60 == phase)
        present = origins_at(errors, news, origins[chosen], now[chosen], np.full(len(chosen), issue))
        steps = int((due - origins)[chosen].max()) + reach
        paths = follow(_past_origins(errors, news, issue, phase), present, issue, steps, set(statuses) != {"ok"})
        unlearned[chosen] = not paths.fitted_steps
        for at, update in enumerate(chosen):
            ahead, issued = places[update] - origins[update], due[update] + delay * per_hour
            quantiles[update] = paths.forecast[at, ahead, None] + np.insert(paths.offsets[at, ahead], 0, 0, axis=1)
            first, stop = np.searchsorted(timeline.day, timeline.day[issued] + np.arange(2))
            chances[update] = paths.chance_above_earlier(at, origins[update], first, issued, stop)

    limits = hourly_limits(grid, timeline.schedule, np.array([issue]))
    values = np.clip(quantiles.reshape(places.size, -1), *limits)
    faults = {
        # One reading may be on its way, however long it is.
        "stale_load": ((due - origins) > per_hour)[:, None],
        "no_weather": timeline.past_horizon(issue, places) & news.lacks(places, now[:, None]),
        "fallback": unlearned[:, None],
    }
    lead = timeline.lead_index(issue, places).clip(max=len(statuses) - 1)
    return pd.DataFrame(
        {
            "issued_at": instants(np.repeat(read_until + delay * _HOUR, count)),
            "timestamp": instants(timeline.starts[places.ravel()]),
            **dict(zip(["forecast", *TRACKED], values.T, strict=True)),
            "status": _with_faults(np.array(statuses)[lead], faults),
            "lead_minutes": np.tile(np.arange(1, count + 1) * timeline.minutes - 60 * delay, len(due)),
            "chance_peak_to_come": np.repeat(chances, count),
            "read_at": instants(np.repeat(timeline.starts[origins - 1], count)),
            "last_reading": np.repeat(errors.trusted[origins - 1], count),
        }
    )


def _past_origins(errors: Errors, news: WeatherNews, issue: int, phase: int) -> Origins:
    """One in each hour that the issue knows, at the same minute: an hour's first interval errs unlike its last."""
    timeline = news.timeline
    places = np.arange(1, timeline.first_origin(issue))
    places = places[(timeline.clock[places] % 60 == phase) & (errors.newest_trusted[places - 1] == places - 1)]
    now = timeline.starts[places] + timeline.schedule.delay_hours * _HOUR
    return origins_at(errors, news, places, now, timeline.issue_at(places))


def _with_faults(statuses: np.ndarray, faults: dict[str, np.ndarray]) -> list[str]:
    found = np.stack([np.broadcast_to(marked, statuses.shape).ravel() for marked in faults.values()], axis=1)
    words = (
        dict.fromkeys([*(word for word, marked in zip(faults, row, strict=True) if marked), *status.split("+")])
        for status, row in zip(statuses.ravel().tolist(), found.tolist(), strict=True)
    )
    return ["+".join(word for word in own if word != "ok") or "ok" for own in words]
