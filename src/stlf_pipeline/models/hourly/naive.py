"""The same hour a week earlier: the yardstick for every other model."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import Model, ModelSettings, State
from stlf_pipeline.series.clock import HOURS, WEEK_HOURS


def fit(known: Known, settings: ModelSettings, prepared: State) -> State:
    return {}


def predict(state: State, known: Known, settings: ModelSettings) -> np.ndarray:
    hours = known.target_rows[:, None] * HOURS + np.arange(HOURS)
    # Far ahead, or with late data, the week-old hour is unknown still. Then the newest week that has it serves.
    weeks = np.maximum((hours - known.known_hours) // WEEK_HOURS + 1, 1)
    return known.load.ravel()[hours - weeks * WEEK_HOURS]


MODEL = Model(ModelSettings, fit, predict)
