"""Networks fitted on a sample of a fleet's days, from which each series needs only a short fit.

Loads are on each series' own scale and less its level, so what one feeder teaches holds for another.
"""

from typing import NamedTuple, TypedDict

import numpy as np

from stlf_pipeline.features.adaptive.situation import learnable_rows, situation, targets
from stlf_pipeline.features.known import Known
from stlf_pipeline.models.hourly.adaptive_net.days import Layout, batch_of, layout_of, replay_chance
from stlf_pipeline.models.hourly.adaptive_net.fitting import decay_of, does_without_first_stage, fit_leads
from stlf_pipeline.models.hourly.adaptive_net.network import Batch, Sizes, blank_weights, layers_of
from stlf_pipeline.models.hourly.adaptive_net.settings import AdaptiveNetSettings
from stlf_pipeline.series.schedule import Schedule

_DAYS_OF_A_SERIES, _DAYS_TO_JUDGE = 512, 64
_LARGEST_INPUT = 30.0  # inputs are about 1 in size
_MUCH_NOISIER = 3.0  # than the median series
_LEAST_NOISE = 1e-3


class Sample(NamedTuple):
    layout: Layout
    leads: dict[int, Batch]
    noise: float  # how far the load lies from what was expected of it and the last week's surprise


class SharedStart(TypedDict):
    inputs: dict[str, np.ndarray]  # by name, each one's place
    sizes: np.ndarray
    gaps: np.ndarray  # each lead's hours from the newest load to its day
    days: np.ndarray  # how many it learned from
    leads: dict[str, np.ndarray]  # the weights


def sample_days(known: Known, settings: AdaptiveNetSettings) -> Sample:
    rows, layout, random = learnable_rows(known), layout_of(known), np.random.default_rng(settings.seed)
    rows = random.choice(rows, min(len(rows), _DAYS_OF_A_SERIES), replace=False, p=replay_chance(known, rows))
    leads = {lead: batch_of(known, lead, rows, layout.groups) for lead in known.schedule.leads}
    return Sample(layout, leads, _noise(known, rows[:_DAYS_TO_JUDGE]))


def sound_samples(samples: list[Sample]) -> list[Sample]:
    """Without the series that never move, or that are far harder to foresee than the others."""
    moving = [sample for sample in samples if sample.noise > _LEAST_NOISE]
    usual = np.median([sample.noise for sample in moving] or 0)
    return [sample for sample in moving if sample.noise <= _MUCH_NOISIER * usual]


def fit_start(samples: list[Sample], schedule: Schedule, settings: AdaptiveNetSettings) -> SharedStart:
    """It has the inputs that all samples have."""
    first = samples[0].layout
    names = [name for name in first.names if all(name in sample.layout.names for sample in samples)]
    hourly = sum(name in names for name in first.names[: first.hourly])
    sizes = Sizes(hourly, len(names) - hourly, *settings.hidden)

    def days_of(lead: int) -> Batch:
        batches = (_with_inputs(sample.leads[lead], sample.layout, names) for sample in samples)
        return _without_wild_days(Batch(*map(np.concatenate, zip(*batches, strict=True))))

    days = sum(len(sample.leads[1].daily) for sample in samples)
    sees = ~(does_without_first_stage(settings) & first.from_first_stage[np.isin(first.names, names)])
    fitted = fit_leads(
        days_of, schedule.leads, np.full(days, 1 / days), sees, sizes, decay_of(settings) / days, settings, {}
    )
    return {
        "inputs": {name: np.array(place) for place, name in enumerate(names)},
        "sizes": np.array(sizes),
        "gaps": _gaps(schedule),
        "days": np.array(days),
        "leads": {lead: networks["average"] for lead, networks in fitted.items()},
    }


def suits(start: SharedStart, schedule: Schedule, settings: AdaptiveNetSettings) -> bool:
    """A stored one may have been fitted with other settings."""
    same_shape = (len(start["leads"]["1"]), *start["sizes"][2:].tolist()) == (settings.networks, *settings.hidden)
    return settings.shared_start and same_shape and np.array_equal(start["gaps"], _gaps(schedule))


def adopt(start: SharedStart, layout: Layout, sizes: Sizes) -> dict[str, np.ndarray]:
    """Each lead's weights for a series' own inputs. An input that the start lacks begins with no effect."""
    theirs, adopted = Sizes(*start["sizes"].tolist()), {}
    places = np.array([start["inputs"].get(name, -1) for name in layout.names])
    hourly, daily = places[: sizes.hourly], places[sizes.hourly :] - theirs.hourly
    for lead, weights in start["leads"].items():
        old, adopted[lead] = layers_of(weights, theirs), blank_weights(len(weights), sizes)
        for own, first, skip in ((hourly, "hourly", "hour_skip"), (daily, "daily", "day_skip")):
            old[first] = old[first].take(own, axis=1, mode="clip") * (own >= 0)[:, None]
            old[skip] = old[skip].take(own, axis=2, mode="clip") * (own >= 0)
        for name, layer in layers_of(adopted[lead], sizes).items():
            layer[:] = old[name]
    return adopted


def _gaps(schedule: Schedule) -> np.ndarray:
    return np.array([schedule.gap_hours(lead) for lead in schedule.leads])


def _with_inputs(days: Batch, layout: Layout, names: list[str]) -> Batch:
    hourly, daily = np.split(np.isin(layout.names, names), [layout.hourly])
    return days._replace(hourly=days.hourly[..., hourly], daily=days.daily[:, daily])


def _without_wild_days(days: Batch) -> Batch:
    """The loss bounds the pull of a wrong target, but not that of a wrong input."""
    largest = np.maximum(np.abs(days.hourly).max(axis=(1, 2)), np.abs(days.daily).max(axis=1))
    for values in days:
        values[~(largest < _LARGEST_INPUT)] = 0
    return days


def _noise(known: Known, rows: np.ndarray) -> float:
    seen = situation(known, 1, rows)
    errors = np.abs(targets(known, 1, rows, seen.level) - seen.expected - seen.surprise.week)
    return float(np.nanmedian(errors)) if np.isfinite(errors).any() else 0.0
