"""Support vector regression with a Gaussian kernel: the baseline of the fuzzy network."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.known import TARGETS
from stlf_pipeline.features.daily.layouts import structure_columns
from stlf_pipeline.learning.fuzzy_rules import squared_distances
from stlf_pipeline.models.contract import State, Switches
from stlf_pipeline.models.shared.one_step import Examples, Learner, one_step_model
from stlf_pipeline.models.shared.support_vectors import SupportVectorSettings, solve_svr, usable


class SvrSettings(SupportVectorSettings):
    PAPER: ClassVar[Switches] = {"linear_part": False, "logarithm": False, "inputs": "structures"}

    inputs: Literal["wide", "structures"] = Field("wide", description="`structures` is one of the paper's eight sets")
    structure: int = Field(4, ge=1, le=8, description="Which of the eight, if `inputs` is `structures`")
    width: float = Field(0.7, gt=0, le=100, description="The kernel's width, in typical distances between two days")


def train(examples: Examples, settings: SvrSettings) -> State:
    state = {}
    for target, name in enumerate(TARGETS):
        x, y = usable(examples, target, settings)
        used = structure_columns(settings.structure) if settings.inputs == "structures" else np.ones(x.shape[1])
        reach = used / (settings.width * np.sqrt(max(2 * (used * x).var(axis=0).sum(), 1.0)))
        points = x * reach
        dual, intercept = solve_svr(np.exp(-squared_distances(points, points)), y, settings)
        state[name] = {"reach": reach, "vectors": points[dual != 0], "dual": dual[dual != 0], "intercept": intercept}
    return state


def apply(state: State, x: np.ndarray, settings: SvrSettings) -> np.ndarray:
    def output(machine: State, inputs: np.ndarray) -> np.ndarray:
        kernel = np.exp(-squared_distances(inputs * machine["reach"], machine["vectors"]))
        return kernel @ machine["dual"] + machine["intercept"]

    return np.column_stack([output(state[name], x[:, target]) for target, name in enumerate(TARGETS)])


MODEL = one_step_model(SvrSettings, Learner(lambda settings: settings.inputs, train, apply))
