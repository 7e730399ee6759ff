"""One start for all series' networks, fitted on a sample of the fleet."""

import logging
import statistics
import zlib
from collections.abc import Iterator

from stlf_pipeline.datasets.partitions import Complete, Partitions
from stlf_pipeline.datasets.shared_start import FLEET
from stlf_pipeline.forecasting.loops import first_stage_at
from stlf_pipeline.forecasting.preparation import SeriesData
from stlf_pipeline.forecasting.walk import Fitted
from stlf_pipeline.forecasting.window import LEAST_DAYS_BEFORE_TEST, Window
from stlf_pipeline.models.hourly.adaptive_net.settings import AdaptiveNetSettings
from stlf_pipeline.models.hourly.adaptive_net.shared_start import Sample, fit_start, sample_days, sound_samples
from stlf_pipeline.models.registry import SHARES_A_START
from stlf_pipeline.parameters import Parameters
from stlf_pipeline.pipelines.job import Job
from stlf_pipeline.series.grid import LoadGrid

logger = logging.getLogger(__name__)
_SMALLEST_FLEET = 8  # in a smaller one, the start would cost more time than it saves
_SERIES_LOOKED_AT, _MOST_SAMPLES, _FEWEST_SAMPLES = 32, 12, 4
_MOST_DAYS_BEHIND = 91  # the median series' fit day: one that ended long ago must not age the start of all
_CLOCK_MARGIN = 2  # days: two series' clocks may be 26 hours apart


def share_start(
    parameters: Parameters, windows: Partitions, grids: Partitions, weather: Partitions
) -> Iterator[Fitted | Complete]:
    """From what was known before the fleet's earliest fit day. A series whose fit day is earlier still does without."""
    start = None
    if SHARES_A_START in parameters.models.enabled and len(windows) >= _SMALLEST_FLEET:
        settings = parameters.models.settings(SHARES_A_START)
        assert isinstance(settings, AdaptiveNetSettings)
        start = _fit(parameters, settings, windows, grids, weather) if settings.shared_start else None
    yield start or Complete()


def keep_start(starts: Partitions) -> Fitted | Complete:
    """For the series that will be new to the daily job."""
    return starts.get(FLEET) or Complete()


def pick_start(job: Job, starts: Partitions, values: dict[str, object]) -> Fitted | None:
    return starts.get(FLEET)


def _fit(
    parameters: Parameters, settings: AdaptiveNetSettings, windows: Partitions, grids: Partitions, weather: Partitions
) -> Fitted | None:
    fit_days = {name: window.first_issue for name, window in windows.items() if isinstance(window, Window)}
    if len(fit_days) < _SMALLEST_FLEET:
        return None
    usual = statistics.median_low(fit_days.values())
    issue = min(day for day in fit_days.values() if day >= usual - _MOST_DAYS_BEHIND)
    last_issue = issue - _CLOCK_MARGIN
    samples: list[Sample] = []
    for name in _longest_first(list(fit_days), grids, last_issue):
        try:
            # A step spoils only a few of the sampled days, and the whole fleet would wait for the search.
            site = parameters.site_of(name).model_copy(update={"find_steps": False})
            data = SeriesData(site, grids[name], weather[name])
            samples.append(sample_days(first_stage_at(data, last_issue), settings))
        except Exception:  # the series' own nodes will tell what is wrong with it
            logger.debug("%s is left out of the shared start", name, exc_info=True)
        if len(samples) == _MOST_SAMPLES:
            break
    if len(samples := sound_samples(samples)) < _FEWEST_SAMPLES:
        return None
    logger.info("Fitting the networks' shared start on %d series", len(samples))
    return Fitted(issue, dict(fit_start(samples, parameters.schedule, settings)))


def _longest_first(names: list[str], grids: Partitions, issue: int) -> list[str]:
    """Of some series drawn by their names' hashes, those with hourly load up to `issue`."""
    first_days = {}
    for name in sorted(names, key=lambda name: zlib.crc32(name.encode()))[:_SERIES_LOOKED_AT]:
        grid = grids.get(name)
        if not isinstance(grid, LoadGrid) or grid.daily_only:
            continue
        if grid.first_day + LEAST_DAYS_BEFORE_TEST <= issue <= grid.latest_issue:
            first_days[name] = grid.first_day
    return sorted(first_days, key=first_days.__getitem__)
