"""Chokri's fuzzy network: grow rules, weigh them by support vector regression, then prune them."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily import layouts
from stlf_pipeline.features.daily.inputs import DEGREES, MILD
from stlf_pipeline.features.daily.known import HIGHEST, LOWEST, MEAN, TARGETS
from stlf_pipeline.features.load_scale import unscaled
from stlf_pipeline.learning import fuzzy_rules
from stlf_pipeline.models.contract import State, Switches
from stlf_pipeline.models.shared.one_step import Examples, Learner, one_step_model
from stlf_pipeline.models.shared.support_vectors import SupportVectorSettings, solve_svr, usable

_VALIDATION_SHARE = 0.3
_LEAST_DAYS_TO_CHOOSE = 60
_PAPERS_BEST = 4
_LOADS = len(layouts.LOAD_LAGS)
_TEMPERATURES = [(kind, lag) for kind in layouts.TEMPERATURES for lag in layouts.TEMPERATURE_LAGS]


class FuzzySvrSettings(SupportVectorSettings):
    # The paper gives no numbers. Raw strengths need wider rules than normalised ones, and larger weights.
    PAPER: ClassVar[Switches] = {
        "linear_part": False,
        "logarithm": False,
        "normalise": False,
        "width": 3.0,
        "threshold": 0.8,
        "cost": 10.0,
    }

    structure: int = Field(0, ge=0, le=8, description="Which of the paper's eight sets of inputs; 0 to choose the best")
    width: float = Field(1.5, gt=0, le=100, description="A rule's width, in standard deviations of each input")
    threshold: float = Field(0.5, gt=0, lt=1, description="A day that fires no rule this strongly starts a new one")
    normalise: bool = Field(True, description="Divide the firing strengths by their sum")
    pruning_loss: float = Field(0.02, ge=0, le=10, description="Share by which pruning may raise the training error")


def train(examples: Examples, settings: FuzzySvrSettings) -> State:
    state = {}
    for target, name in enumerate(TARGETS):
        x, y = usable(examples, target, settings)
        structure = settings.structure or choose_structure(x, y, settings)
        full = weighted_rules(x, y, structure, settings)
        pruned = fuzzy_rules.prune_rules(full, x, y, settings.normalise, settings.pruning_loss)
        state[name] = {**pruned, "structure": np.asarray(structure), "grown": np.asarray(len(full["weights"]))}
    return state


def apply(state: State, x: np.ndarray, settings: FuzzySvrSettings) -> np.ndarray:
    outputs = [fuzzy_rules.rule_output(state[name], x[:, n], settings.normalise) for n, name in enumerate(TARGETS)]
    return np.column_stack(outputs)


def weighted_rules(x: np.ndarray, y: np.ndarray, structure: int, settings: FuzzySvrSettings) -> State:
    """Phases 1 and 2. The kernel is an inner product of firing strengths, so the solution is one weight a rule."""
    reach = layouts.structure_columns(structure) / (settings.width * np.maximum(x.std(axis=0), 0.5))
    target_reach = 1 / (settings.width * max(float(y.std()), 0.5))
    labels = fuzzy_rules.grow_rules(np.column_stack([(x * reach)[:, reach > 0], y * target_reach]), settings.threshold)
    members = labels == np.arange(labels.max() + 1)[:, None]
    rules = {"centres": members @ x / members.sum(axis=1, keepdims=True), "reach": reach}
    strengths = fuzzy_rules.firing_strengths(rules, x, settings.normalise)
    dual, intercept = solve_svr(fuzzy_rules.fuzzy_kernel(strengths), y, settings)
    return {**rules, "weights": dual @ strengths / fuzzy_rules.kernel_scale(strengths), "intercept": intercept}


def choose_structure(x: np.ndarray, y: np.ndarray, settings: FuzzySvrSettings) -> int:
    """The one with the least error on the newest days, when trained on those before."""
    if len(y) < _LEAST_DAYS_TO_CHOOSE:
        return _PAPERS_BEST
    split = round(len(y) * (1 - _VALIDATION_SHARE))
    mean, highest = (x[:, _LOADS + _TEMPERATURES.index((kind, 0))] for kind in (MEAN, HIGHEST))
    only_means = np.allclose(mean, highest, atol=1e-4)

    def error(structure: int) -> float:
        rules = weighted_rules(x[:split], y[:split], structure, settings)
        return np.abs(fuzzy_rules.rule_output(rules, x[split:], settings.normalise) - y[split:]).mean()

    return min((n for n, (_, kind, _) in layouts.STRUCTURES.items() if kind == MEAN or not only_means), key=error)


def rules_in_words(state: State, settings: FuzzySvrSettings, target: str = "peak") -> list[str]:
    """A fitted model's rules, from the lowest conclusion to the highest."""
    rules, column, scale = state["learner"][target], TARGETS.index(target), state["scale"]
    unit, kinds = "MW" if target == "peak" else "MWh", {MEAN: "mean", HIGHEST: "highest", LOWEST: "lowest"}

    def load(value: float) -> float:
        return float(unscaled(scale, np.full(len(TARGETS), value))[column])

    def when(lag: int) -> str:
        return {0: "that day", 1: "a day before"}.get(lag, f"{lag} days before")

    # What the set concludes at each rule's centre: overlapping rules' own weights partly cancel, and would mislead.
    conclusions = fuzzy_rules.rule_output(rules, rules["centres"], settings.normalise)
    sentences = []
    for rule in np.argsort(conclusions):
        centre, conclusion = rules["centres"][rule], conclusions[rule]
        terms = [
            f"the {target} {when(lag)} is near {load(centre[n]):.4g} {unit}" for n, lag in enumerate(layouts.LOAD_LAGS)
        ]
        terms += [
            f"the {kinds[kind]} temperature {when(lag)} is near {MILD + DEGREES * value:.0f} °C"
            for (kind, lag), value in zip(_TEMPERATURES, centre[_LOADS:], strict=False)
        ]
        used = [term for term, reach in zip(terms, rules["reach"], strict=False) if reach > 0]
        day = layouts.DAY_KINDS[int(centre[len(terms) :].argmax())]
        outcome = f"the {target} is about {load(conclusion):.4g} {unit}"
        if settings.linear_part:
            outcome = f"add {load(centre[0] + conclusion) - load(centre[0]):+.3g} {unit} to the linear part"
        sentences.append(f"If it is {day}, {', '.join(used[:-1])} and {used[-1]}, then {outcome}.")
    return sentences


MODEL = one_step_model(FuzzySvrSettings, Learner(lambda settings: "structures", train, apply))
