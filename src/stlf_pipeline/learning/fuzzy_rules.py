"""Gaussian fuzzy rules: how they are grown, how strongly they fire and how they are pruned (Chokri).

A rule set has `centres` [rules, inputs], `reach` [inputs], which is one over each input's width or 0 where it is
unused, `weights` [rules] and an `intercept`.
"""

import numpy as np

from stlf_pipeline.learning.state import State

_PRUNED_SHARE = 0.15  # of the rules, in one round
_JITTER = 1e-3


def grow_rules(points: np.ndarray, threshold: float) -> np.ndarray:
    """Phase 1, in one pass over points in units of a rule's width: each point's rule.

    A point that fires no rule above `threshold` starts one. Any other draws the strongest rule's centre toward it.
    """
    centres, counts, labels = np.empty_like(points), np.zeros(len(points)), np.empty(len(points), int)
    rules, farthest = 0, -np.log(threshold)
    for row, point in enumerate(points):
        distances = ((centres[:rules] - point) ** 2).sum(axis=1)
        rule = int(distances.argmin()) if rules else 0
        if not rules or distances[rule] > farthest:
            rule, centres[rules], rules = rules, point, rules + 1
        counts[rule] += 1
        centres[rule] += (point - centres[rule]) / counts[rule]
        labels[row] = rule
    return labels


def firing_strengths(rules: State, x: np.ndarray, normalise: bool) -> np.ndarray:
    """[days, rules]. Normalised, they add up to one, and far from all rules the nearest takes over."""
    distances = squared_distances(x * rules["reach"], rules["centres"] * rules["reach"])
    if not normalise:
        return np.exp(-distances)
    strengths = np.exp(distances.min(axis=1, keepdims=True) - distances)
    return strengths / strengths.sum(axis=1, keepdims=True)


def fuzzy_kernel(strengths: np.ndarray) -> np.ndarray:
    """The inner product of firing strengths, scaled to a mean diagonal of one so that one cost suits any rule set."""
    return strengths @ strengths.T / kernel_scale(strengths)


def kernel_scale(strengths: np.ndarray) -> float:
    return max(float((strengths**2).sum(axis=1).mean()), 1e-12)


def rule_output(rules: State, x: np.ndarray, normalise: bool) -> np.ndarray:
    return firing_strengths(rules, x, normalise) @ rules["weights"] + rules["intercept"]


def prune_rules(rules: State, x: np.ndarray, y: np.ndarray, normalise: bool, tolerance: float) -> State:
    """Phase 3: the fewest rules found whose mean absolute error on `y` is within `tolerance` of the full set's.

    Each round drops the rules that the others can best stand in for, and refits the weights to the full set's output.
    """
    full = rule_output(rules, x, normalise)
    allowed = (1 + tolerance) * np.abs(full - y).mean()

    def refitted(centres: np.ndarray) -> tuple[State, np.ndarray, float]:
        strengths = firing_strengths({**rules, "centres": centres}, x, normalise)
        inverse = np.linalg.inv(strengths.T @ strengths + _JITTER * kernel_scale(strengths) * np.eye(len(centres)))
        weights = inverse @ strengths.T @ (full - rules["intercept"])
        error = np.abs(strengths @ weights + rules["intercept"] - y).mean()
        # What the squared distance from the full set would grow by without each rule.
        return {**rules, "centres": centres, "weights": weights}, weights**2 / inverse.diagonal(), error

    kept, worth, share = rules, refitted(rules["centres"])[1], _PRUNED_SHARE
    while len(worth) > 1:
        dropped = max(1, int(share * len(worth)))
        fewer, their_worth, error = refitted(kept["centres"][np.sort(np.argsort(worth)[dropped:])])
        if error <= allowed:
            kept, worth = fewer, their_worth
        elif dropped == 1:
            break
        else:
            share /= 2
    return kept


def squared_distances(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.maximum((rows**2).sum(axis=1)[:, None] - 2 * rows @ columns.T + (columns**2).sum(axis=1), 0)
