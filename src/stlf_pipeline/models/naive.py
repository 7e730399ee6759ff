"""The same hour a week earlier: the yardstick for every other model."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.models.contract import Model, ModelSettings, State


def fit(known: Known, settings: ModelSettings, prepared: State) -> State:
    return {}


def predict(state: State, known: Known, settings: ModelSettings) -> np.ndarray:
    week_ago = known.load[known.target_rows - 7]
    # Seven days ahead, part of the week-old day may be unknown still.
    return np.where(np.isnan(week_ago), known.load[known.target_rows - 14], week_ago)


MODEL = Model(ModelSettings, fit, predict)
