"""The value of a week earlier or, further ahead, of the newest known day with the same weekday."""

import numpy as np

from stlf_pipeline.features.daily.known import DailyKnown
from stlf_pipeline.models.contract import Model, ModelSettings, State


def fit(known: DailyKnown, settings: ModelSettings, prepared: State) -> State:
    return {}


def predict(state: State, known: DailyKnown, settings: ModelSettings) -> np.ndarray:
    rows = known.whole_days - 7 + (known.target_rows - known.whole_days) % 7
    return known.values[rows] * known.length[rows]


MODEL = Model(ModelSettings, fit, predict)
