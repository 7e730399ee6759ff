"""The Elman thesis's claims, each tested by changing one thing (Topallı 2003, chapters 5 to 7)."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stlf_pipeline.features.known import Features, Known, known_at
from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman import MODEL
from stlf_pipeline.models.hourly.elman.inputs import fit_inputs, network_count
from stlf_pipeline.models.hourly.elman.model import learn_newest_day
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.models.hourly.elman.special_days import follows_special, is_special
from stlf_pipeline.models.registry import hourly_model
from stlf_pipeline.series.day_types import MOST_DAY_TYPES
from stlf_pipeline.studies.study import Study, day_ahead, mape_by_kind_of_day, scored_rows

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

DAY_AHEAD, HOUR_AHEAD = "day-ahead", "hour-ahead (sees the previous hour)"
_QUICK_STEPS = {"paper": 5000, "default": 100}
_ABLATIONS: dict[str, dict[str, Any]] = {
    "complete": {},
    "no off-line phase": {"offline": "none"},
    "no real-time phase": {"real_time": "none"},
    "no temperature": {"temperature": False},
    "no day types": {"networks": "single"},
    "a network a weekday": {"networks": "weekday"},
}
_PAPER_ABLATIONS: dict[str, dict[str, Any]] = {
    "a network an hour": {"networks": "hour"},
    "a network an hour, weekends apart": {"networks": "hour_and_day_type"},
    "fixed step": {"adaptive_steps": False},
}
_TREATMENTS: dict[str, dict[str, str]] = {
    "special_days": {
        "uncorrected": "uncorrected",
        "as_sunday": "holidays as Sundays",
        "class_mean": "mean of the class",
        "pooled": "pooled over related days",
    },
    "after_special_days": {
        "learned": "learned like any day",
        "forecast": "regular forecast as input",
        "copy": "copy of the last like day",
        "scaled_copy": "scaled copy",
    },
}


def elman_ablations(features: Features, window: Window, quick: bool) -> Study:
    """Each part of the method left out in turn, beside the thesis's ARMA baseline."""
    runs = [("paper", name, changes) for name, changes in (_ABLATIONS | _PAPER_ABLATIONS).items()]
    if not quick:
        runs += [("default", name, changes) for name, changes in _ABLATIONS.items()]
    known, rows = known_at(features, window.first_issue), []
    for setting, variant, changes in runs:
        settings = _settings(setting, quick, **changes)
        networks = network_count(fit_inputs(known, settings, {}))
        if settings.offline == "hours" and networks > 2 * MOST_DAY_TYPES:
            # Dozens of small networks share the steps that the thesis's four get.
            settings = settings.model_copy(update={"offline_steps": settings.offline_steps * 4 // networks})
        for protocol, forecast in _forecasts(settings, features, window).items():
            scores = mape_by_kind_of_day(forecast, features, window)
            rows.append({"setting": setting, "variant": variant, "protocol": protocol, **scores})
    arma = hourly_model("arma")
    scores = mape_by_kind_of_day(day_ahead(arma, arma.settings(setting="paper"), features, window), features, window)
    table = pd.DataFrame([*rows, {"setting": "paper", "variant": "ARMA per day type", "protocol": DAY_AHEAD, **scores}])
    shown = table.assign(run=table.setting + ", " + table.protocol)
    return Study(table, _bars(shown, "mape_regular", "run", "Elman ablations: error on regular days"))


def elman_protocols(features: Features, window: Window, quick: bool) -> Study:
    """The thesis's protocol, which learns each hour before it forecasts the next, beside true day-ahead ones."""
    paper = _forecasts(_settings("paper", quick), features, window)
    forecasts = {
        ("paper, learning hour by hour", HOUR_AHEAD): paper[HOUR_AHEAD],
        ("paper, learning once the day is over", DAY_AHEAD): paper[DAY_AHEAD],
    }
    for variant, settings in {
        "paper, no real-time learning": _settings("paper", quick, real_time="none"),
        "default": _settings("default", quick),
    }.items():
        forecasts[variant, DAY_AHEAD] = day_ahead(MODEL, settings, features, window)
    table = pd.DataFrame(
        {"variant": variant, "protocol": protocol, **mape_by_kind_of_day(forecast, features, window)}
        for (variant, protocol), forecast in forecasts.items()
    )
    return Study(table, _bars(table, "mape_regular", "protocol", "Elman protocols: error on regular days"))


def elman_special_days(features: Features, window: Window, quick: bool) -> Study:
    """Each treatment of holidays, scored on holidays, and of the days after special days, scored on those."""
    known = known_at(features, window.first_issue)
    days = np.arange(len(features.actual))[scored_rows(features, window)]
    rows = []
    for setting in ("paper",) if quick else ("paper", "default"):
        base = _settings(setting, quick)
        layout = fit_inputs(known, base, {})
        scored = {
            "special_days": ("holidays", features.calendar.holiday[days]),
            "after_special_days": (
                "days after",
                follows_special(layout, known, days, base) & ~is_special(layout, known, days),
            ),
        }
        forecasts: dict[ElmanSettings, np.ndarray] = {}
        for switch, treatments in _TREATMENTS.items():
            kind, chosen = scored[switch]
            for value, name in treatments.items():
                settings = base.model_copy(update={switch: value})
                if settings not in forecasts:
                    forecasts[settings] = day_ahead(MODEL, settings, features, window)
                mape = mape_by_kind_of_day(np.where(chosen[:, None], forecasts[settings], np.nan), features, window)
                rows.append((setting, kind, name, int(chosen.sum()), mape["mape"]))
    table = pd.DataFrame(rows, columns=["setting", "scored_on", "treatment", "days", "mape"])
    shown = table.assign(variant=table.scored_on + ": " + table.treatment)
    return Study(table, _bars(shown, "mape", "setting", "Elman: holidays, and days with a special day as input"))


def _settings(setting: str, quick: bool, **changes: Any) -> ElmanSettings:
    steps = {"offline_steps": _QUICK_STEPS[setting]} if quick else {}
    return ElmanSettings.model_validate({"setting": setting, **steps, **changes})


def _forecasts(settings: ElmanSettings, features: Features, window: Window) -> dict[str, np.ndarray]:
    """The test days under each protocol that the settings allow, from one walk."""
    learned: dict[int, np.ndarray | None] = {}

    def update(state: State, known: Known, settings: ElmanSettings) -> State:
        state, learned[known.first_day + known.whole_days - 1] = learn_newest_day(state, known, settings)
        return state

    honest = day_ahead(replace(MODEL, update=update), settings, features, window)
    if settings.real_time != "recurrent":
        return {DAY_AHEAD: honest}
    # Days that the network does not learn from keep their forecast. The walk ends before the last day is learned.
    leaking = np.full_like(honest, np.nan)
    for day, outputs in learned.items():
        if day >= window.start:
            leaking[day - window.start] = honest[day - window.start] if outputs is None else outputs
    return {DAY_AHEAD: honest, HOUR_AHEAD: leaking}


def _bars(table: pd.DataFrame, score: str, colour: str, title: str) -> "Figure":
    import plotly.express as px

    figure = px.bar(table, x=score, y="variant", color=colour, barmode="group", text_auto=".2f", title=title)
    return figure.update_traces(textposition="outside", cliponaxis=False).update_layout(
        template="plotly_white",
        height=220 + 22 * len(table),
        xaxis_title="MAPE (%)",
        yaxis={"title": "Variant", "autorange": "reversed"},
        legend={"title": None, "orientation": "h", "yanchor": "bottom", "y": 1.0},
    )
