"""Does PCA make the workday network learn faster and better (Topallı 2003, chapter 8)?"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stlf_pipeline.features.known import Features, Known, known_at
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.hourly.elman.inputs import fit_inputs
from stlf_pipeline.models.hourly.elman.model import offline_samples
from stlf_pipeline.models.hourly.elman.network import first_weights
from stlf_pipeline.models.hourly.elman.offline import hourly_checkpoints
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.studies.study import Study

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_LAG_HOURS, _LAGS = 6, 18
_STEPS, _QUICK_STEPS, _CHECKPOINTS = 1_200_000, 12_000, 60
_EARLY = _CHECKPOINTS // 4  # 300,000 steps, where the thesis compares its networks
_SEEDS = 3
_SMOOTHED_OVER = 5  # checkpoints: at a step size of 0.5 a single one is mostly noise


def elman_pca(features: Features, window: Window, quick: bool) -> Study:
    """Validation error with 1 to 18 components and with none, and the steps that each needs to reach one error.

    The thesis's 3% is trivial on one series and out of reach on another, so the error to reach is the median of all
    networks' final ones. Errors are relative to the mean size of the load.
    """
    known = known_at(features, window.first_issue)
    steps, seeds = (_QUICK_STEPS, 1) if quick else (_STEPS, _SEEDS)
    curves, explained = {}, []
    for components in [*range(1, _LAGS + 1), None]:
        settings = ElmanSettings(setting="paper", lag_hours=_LAG_HOURS, components=components, offline_steps=steps)
        curve, variance = _learning_curve(known, settings, seeds)
        curves[str(components or "no PCA")] = curve
        explained.append(variance)
    errors = pd.DataFrame(curves, index=np.arange(1, _CHECKPOINTS + 1) * (steps // _CHECKPOINTS))
    errors = errors.rolling(_SMOOTHED_OVER, min_periods=1).mean()
    goal = errors.iloc[-1].median()
    table = pd.DataFrame(
        {
            "load_variance_kept": np.array(explained) / (explained[-1] or np.nan),
            "early_error": errors.iloc[_EARLY - 1],
            "final_error": errors.iloc[-1],
            "goal_error": goal,
            "steps_to_goal": (errors <= goal).idxmax().where((errors <= goal).any()),
        }
    ).reset_index(names="components")
    return Study(table, _figure(table, errors.index[_EARLY - 1], steps))


def _learning_curve(known: Known, settings: ElmanSettings, seeds: int) -> tuple[np.ndarray, float]:
    """The mean error in percent at each checkpoint, and the variance of the load lags that the inputs keep."""
    layout = fit_inputs(known, settings, {})
    samples, targets = offline_samples(layout, known, settings)
    workday = (samples.network == 0) & np.isfinite(targets)
    # Inputs that are always zero change nothing, and with them every network has one shape to compile.
    inputs = np.pad(samples.inputs[workday], [(0, 0), (0, 2 * (_LAGS - (settings.components or _LAGS)))])
    curves = []
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        weights = {name: values[0] for name, values in first_weights(random, inputs, 1, settings.hidden_units).items()}
        stops = hourly_checkpoints(weights, inputs, targets[workday], random, settings, _CHECKPOINTS)
        curves.append([np.abs(errors).mean() for errors, _, _ in stops])
    size = np.abs(samples.to_load(targets)[workday]).mean() or np.nan
    return 100 * np.mean(curves, axis=0) * layout["load_range"][1] / size, float(layout["load"]["variance"].sum())


def _figure(table: pd.DataFrame, early_steps: int, steps: int) -> "Figure":
    from plotly.subplots import make_subplots

    goal = f"Steps to an error of {table.goal_error.iloc[0]:.2f}% (no bar: never reached)"
    figure = make_subplots(rows=2, shared_xaxes=True, subplot_titles=["Error on held-out workday hours", goal])
    for column, after in (("early_error", early_steps), ("final_error", steps)):
        figure.add_scatter(x=table.components, y=table[column], name=f"after {after:,} steps", mode="lines+markers")
    figure.add_bar(x=table.components, y=table.steps_to_goal, showlegend=False, marker_color="grey", row=2, col=1)
    return figure.update_xaxes(type="category").update_layout(
        template="plotly_white",
        title="Elman: principal components of the inputs",
        height=640,
        xaxis2_title="Components of the load lags, and as many of the temperatures",
        yaxis_title="MAE (% of mean load)",
        yaxis2_title="Steps",
    )
