"""The three stages before training. A weekday's 24 models share their `x`, so one map and one start serve them all."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.learning.smooth_transition import start
from stlf_pipeline.learning.smooth_transition.regression import Samples
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.ncstar.inputs import WEEK, training_samples
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.models.shared.som_inputs import learn_scale
from stlf_pipeline.series.clock import HOURS

_SEPARATION_PENALTY = 0.1


def training_inputs(known: Known, settings: NcstarSettings, prepared: State) -> State:
    """The samples by weekday, hour and week, and the `scale` that they are on."""
    scale = learn_scale(known, settings)
    samples = training_samples(known, scale, settings)
    z, x, y, weight = (part.reshape(WEEK, HOURS, *part.shape[1:]) for part in samples)
    return {"scale": scale, "z": z, "x": x[:, 0], "y": y, "weight": weight}


def samples_of(inputs: State) -> Samples:
    z, y, weight = (inputs[name].reshape(WEEK * HOURS, *inputs[name].shape[2:]) for name in ("z", "y", "weight"))
    return Samples(z, inputs["x"].repeat(HOURS, axis=0), y, weight)


def clusters(known: Known, settings: NcstarSettings, prepared: State) -> State:
    """`centres` [7, units + 1, inputs] of each weekday's regimes."""
    points = _weekday_points(prepared["inputs"])
    return {"centres": np.stack([start.cluster(x, settings.units, settings.seed) for x in points])}


def hyperplanes(known: Known, settings: NcstarSettings, prepared: State) -> State:
    """`planes` [7, units, inputs + 1] from which each weekday's models start."""
    points, centres = _weekday_points(prepared["inputs"]), prepared["clusters"]["centres"]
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


def _weekday_points(inputs: State) -> list[np.ndarray]:
    mostly_real = (inputs["weight"] > 0).mean(axis=1) > 0.5
    return [x[kept] for x, kept in zip(inputs["x"], mostly_real, strict=True)]
