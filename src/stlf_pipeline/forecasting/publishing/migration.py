"""From the stored trees of earlier formats to today's."""

from typing import Any

import numpy as np

from stlf_pipeline.features.load_scale import unscaled
from stlf_pipeline.learning.recursive_ridge import packed
from stlf_pipeline.models.hourly.adaptive_net.network import Sizes, halved

# The groups of inputs that format 1 had, under the names that they have now.
_GROUPS = {
    "expected": "constant growth_and_season season_without_weather temperature_response whole_day response_in_context "
    "other_weather day_of_the_week days_off_by_season holidays beside_holidays special_days each_holiday",
    "hourly/adaptive_linear": "constant recent_load recent_surprise extremes other_hours day_of_the_week "
    "temperature_then_and_now season holidays how_long_a_surprise_lasts trust_on_days_off",
    "hourly/adaptive_net": "recent_load weather expected_and_surprise newest_day daily_weather calendar daily_surprise",
}


def from_format_1(tree: dict[str, Any]) -> dict[str, Any]:
    """Each adaptive model held a copy of the expected load, with its past values in rings, by day number."""
    groups = {stage: dict.fromkeys(names.split(), np.array(True)) for stage, names in _GROUPS.items()}
    copies = []
    for stage, fitted in tree["fitted"].items():
        if stage in groups and "expected" in fitted["state"]:
            copies.append(fitted["state"].pop("expected"))
            convert = _regressions if stage == "hourly/adaptive_linear" else _committee
            fitted["state"] = convert(fitted["state"]) | {"groups": groups[stage]}
    if not copies:
        return tree | {"expected": None}
    # A model that failed on a day kept an older copy.
    old = max(copies, key=lambda copy: int(copy["last_day"]))
    schedule, ring = tree["schedule"], len(old["settled"])
    issue = int(old["last_day"]) + 1 - (schedule["issue_hour"] - schedule["delay_hours"] - 24) // 24
    end = issue + schedule["days"]
    start_day = max(int(old["first_day"]), end - ring)
    scale, slots = dict(zip(("bend", "centre", "spread"), old["scale"], strict=True)), np.arange(start_day, end) % ring
    issued, settled = (unscaled(scale, old[name][..., slots, :]).astype(np.float32) for name in ("issued", "settled"))
    regression = {name: old[name] for name in ("weather_mix", "holidays")} | {"ridge": _ridge(old["ridge"])}
    expected = {
        "regression": regression | {"scale": scale, "fit_issue": int(old["fit_day"]), "groups": groups["expected"]},
        "issue": issue,
        "start_day": start_day,
        "issued": issued,
        "had_weather": np.ones(issued.shape[:2], bool),
        "begun": settled,
        "settled": settled,
    }
    return tree | {"expected": expected}


def _ridge(old: dict[str, Any]) -> dict[str, Any]:
    """It held a square root of the inverse Gram matrix."""
    factor = np.linalg.qr(np.linalg.inv(old.pop("root").astype(float))).R
    return old | {"factor": packed(factor), "pending": np.zeros((len(factor), 0, factor.shape[-1]), np.float32)}


def _regressions(old: dict[str, Any]) -> dict[str, Any]:
    return {"leads": {lead: _ridge(ridge) for lead, ridge in old["leads"].items()}}


def _committee(old: dict[str, Any]) -> dict[str, Any]:
    """The pace of an input's first weight tells whether a network sees it."""
    sizes = Sizes(*old["sizes"].tolist())
    return {
        "leads": {
            lead: own["networks"] | {name: halved(own["networks"][name]) for name in ("momentum", "squares")}
            for lead, own in old["leads"].items()
        },
        "in_use": {lead: own["in_use"] for lead, own in old["leads"].items()},
        "sizes": old["sizes"],
        "sees": old["pace"][:, : (sizes.hourly + sizes.daily) * sizes.wide : sizes.wide] > 0,
        "borrowed_days": np.array(0),
    }
