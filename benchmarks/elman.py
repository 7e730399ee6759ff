"""The Elman model on the sample: its compiled steps beside plain NumPy loops, and whole backtests.

Run as `python benchmarks/elman.py`. The loops get the same samples, and must end with the same weights.
"""

import time

import jax
import numpy as np
from sample import load_sample

from stlf_pipeline.features.known import known_at
from stlf_pipeline.models.hourly.elman import MODEL
from stlf_pipeline.models.hourly.elman.hourly_learning import backpropagate, learn_recurrently, start_recurrent
from stlf_pipeline.models.hourly.elman.inputs import fit_inputs
from stlf_pipeline.models.hourly.elman.model import offline_samples
from stlf_pipeline.models.hourly.elman.network import first_weights
from stlf_pipeline.studies.study import day_ahead, mape_by_kind_of_day

PAPER = MODEL.settings(setting="paper")
REPEATS = 5
COMPARED_STEPS = 500  # rounding differs, and learning slowly magnifies it


def sigmoid(values):
    return 1 / (1 + np.exp(-values))


def numpy_offline(weights, context, inputs, targets):
    hidden, bias, output = weights["hidden"].copy(), weights["output"][0], weights["output"][inputs.shape[1] :].copy()
    for sample, target in zip(inputs, targets, strict=True):
        seen = np.concatenate([sample, context])
        context = sigmoid(seen @ hidden)
        forecast = sigmoid(bias + context @ output)
        change = PAPER.step_size * (forecast - target) * forecast * (1 - forecast)
        hidden -= np.outer(seen, change * output * context * (1 - context))
        output -= change * context
        bias -= change
    return hidden


def numpy_real_time(weights, context, inputs, targets):
    units, size = len(context), weights["hidden"].size
    flat = np.concatenate([weights["hidden"].ravel(), weights["output"][:1], weights["output"][-units:]])
    hidden, output = flat[:size].reshape(-1, units), flat[size + 1 :]
    steps, previous, mean_square = np.full_like(flat, PAPER.step_size), np.zeros_like(flat), np.zeros_like(flat)
    sensitivity, diagonal = np.zeros((units, size), np.float32), np.arange(units)
    for sample, target in zip(inputs, targets, strict=True):
        seen = np.concatenate([sample, context])
        context = sigmoid(seen @ hidden)
        forecast = sigmoid(flat[size] + context @ output)
        error = (forecast - target) * forecast * (1 - forecast)
        sensitivity = hidden[-units:].T @ sensitivity
        sensitivity.reshape(units, -1, units)[diagonal, :, diagonal] += seen
        sensitivity *= (context * (1 - context))[:, None]
        gradient = error * np.concatenate([output @ sensitivity, np.ones(1, np.float32), context])
        mean_square = 0.9 * mean_square + 0.1 * gradient**2
        steps = np.minimum(steps * (1 + 0.01 * gradient * previous / (mean_square + 1e-30)), PAPER.largest_step)
        flat -= steps * gradient
        previous = gradient
    return hidden


def jax_offline(weights, context, inputs, targets):
    return np.asarray(backpropagate(weights, context, inputs, targets, PAPER.step_size, False)[0]["hidden"])


def jax_real_time(weights, context, inputs, targets):
    weights, context = jax.tree.map(lambda values: values[None], (weights, context))
    learner = {"weights": weights, "context": context, **start_recurrent(weights, PAPER.step_size)}
    network = np.zeros(len(targets), np.int32)
    learner, _ = learn_recurrently(learner, inputs, targets, network, PAPER.largest_step, False, True)
    return np.asarray(learner["weights"]["hidden"])[0]


def microseconds_a_step(loop, *arguments):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        loop(*arguments)
        times.append(time.perf_counter() - start)
    return 1e6 * min(times) / len(arguments[-1])


def main():
    _, features, window = load_sample()
    print("| Backtest, with compilation | Wall (s) | CPU (s) | MAPE, regular days |\n|---|---|---|---|")
    for settings in (PAPER, MODEL.settings()):
        wall, cpu = time.perf_counter(), time.process_time()
        scores = mape_by_kind_of_day(day_ahead(MODEL, settings, features, window), features, window)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"| {settings.setting} | {wall:.1f} | {cpu:.1f} | {scores['mape_regular']:.2f} |")

    known = known_at(features, window.first_issue)
    samples, targets = offline_samples(fit_inputs(known, PAPER, {}), known, PAPER)
    workday = (samples.network == 0) & np.isfinite(targets)
    inputs, targets = samples.inputs[workday], targets[workday]
    weights = first_weights(np.random.default_rng(0), inputs, 1, PAPER.hidden_units)
    start = {name: values[0] for name, values in weights.items()}, np.full(PAPER.hidden_units, 0.5, np.float32)
    loops = {"off-line": (numpy_offline, jax_offline), "real-time": (numpy_real_time, jax_real_time)}
    print("\n| One step | NumPy (µs) | JAX (µs) | Times faster |\n|---|---|---|---|")
    for phase, pair in loops.items():
        ends = [loop(*start, inputs[:COMPARED_STEPS], targets[:COMPARED_STEPS]) for loop in pair]
        np.testing.assert_allclose(*ends, atol=1e-3)
        plain, compiled = (microseconds_a_step(loop, *start, inputs, targets) for loop in pair)
        print(f"| {phase} | {plain:.1f} | {compiled:.2f} | {plain / compiled:.1f} |")


if __name__ == "__main__":
    main()
