"""The two stages before training. A weekday's 24 models share their `x`, so one map and one start serve them all."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.smooth_transition import start
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.ncstar.inputs import training_samples
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.shared.som_inputs import learn_scale
from stlf_pipeline.series.clock import HOURS

_SEPARATION_PENALTY = 0.1


def clusters(known: Known, settings: NcstarSettings, prepared: State) -> State:
    """`centres` [7, units + 1, inputs] of each weekday's regimes, and the `scale` they are on."""
    scale = learn_scale(known, settings)
    centres = [start.cluster(x, settings.units, settings.seed) for x in _weekday_points(known, scale, settings)]
    return {"scale": scale, "centres": np.stack(centres)}


def hyperplanes(known: Known, settings: NcstarSettings, prepared: State) -> State:
    """`planes` [7, units, inputs + 1] from which each weekday's models start."""
    points = _weekday_points(known, prepared["clusters"]["scale"], settings)
    centres = prepared["clusters"]["centres"]
    return {"planes": np.stack([_start(x, centres[day], day, settings) for day, x in enumerate(points)])}


def _start(x: np.ndarray, centres: np.ndarray, weekday: int, settings: NcstarSettings) -> np.ndarray:
    match settings.start:
        case "som":
            return start.separating_planes(x, centres)
        case "careful_som":
            planes = start.separating_planes(x, centres, _SEPARATION_PENALTY)
        case "principal_axis":
            planes = start.principal_planes(x, settings.units)
        case "random":
            planes = start.random_planes(x, settings.units, 7 * settings.seed + weekday)
    return start.with_slope(planes, x, settings.slope)


def _weekday_points(known: Known, scale: State, settings: NcstarSettings) -> list[np.ndarray]:
    samples = training_samples(known, scale, settings)
    mostly_real = (samples.weight > 0).reshape(7, HOURS, -1).mean(axis=1) > 0.5
    return [x[kept] for x, kept in zip(samples.x[::HOURS], mostly_real, strict=True)]
