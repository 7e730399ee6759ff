"""What the two support vector models share."""

import numpy as np
from pydantic import Field

from stlf_pipeline.models.shared.one_step import Examples, OneStepSettings


class SupportVectorSettings(OneStepSettings):
    cost: float = Field(1.0, gt=0, le=1000, description="C: the weight of errors against smoothness")
    tube: float = Field(0.1, ge=0, le=5, description="ε: errors under this many standard deviations are free")
    history_days: int = Field(1095, ge=14, le=5000, description="The newest days, which are learned from")


def usable(examples: Examples, target: int, settings: SupportVectorSettings) -> tuple[np.ndarray, np.ndarray]:
    """One target's fully trusted days; if it has none, a single day with nothing to learn."""
    rows = np.flatnonzero(examples.weight[:, target] == 1)[-settings.history_days :]
    if not len(rows):
        return examples.x[-1:, target], np.zeros(1)
    return examples.x[rows, target], examples.y[rows, target]


def solve_svr(kernel: np.ndarray, y: np.ndarray, settings: SupportVectorSettings) -> tuple[np.ndarray, np.ndarray]:
    """Each day's dual coefficient, which is 0 for all but the support vectors, and the intercept."""
    from sklearn.svm import SVR

    spread = max(float(y.std()), 1e-9)
    machine = SVR(kernel="precomputed", C=settings.cost, epsilon=settings.tube, tol=1e-2).fit(kernel, y / spread)
    dual = np.zeros(len(y))
    dual[machine.support_] = machine.dual_coef_[0]
    return spread * dual, np.asarray(spread * machine.intercept_[0])
