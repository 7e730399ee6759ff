"""Peaks and energies as numbers of about unit spread: near logarithms where the load is well above zero."""

import numpy as np

from stlf_pipeline.features.daily import DailyKnown
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.soft_log import choose_bend, soft_exp, soft_log


def learn_scale(known: DailyKnown, logarithm: bool = True) -> State:
    bend = np.array([choose_bend(values, logarithm) for values in known.values.T])
    bent = soft_log(known.values, bend)
    return {"bend": bend, "centre": bent.mean(axis=0), "spread": np.maximum(bent.std(axis=0), 1e-4)}


def scaled(scale: State, values: np.ndarray) -> np.ndarray:
    return (soft_log(values, scale["bend"]) - scale["centre"]) / scale["spread"]


def unscaled(scale: State, values: np.ndarray) -> np.ndarray:
    return soft_exp(values * scale["spread"] + scale["centre"], scale["bend"])
