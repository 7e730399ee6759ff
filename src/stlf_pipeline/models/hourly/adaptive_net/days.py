"""A series' days as the networks learn from them."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.features.adaptive.groups import GroupNames
from stlf_pipeline.features.adaptive.situation import examples, situation, targets
from stlf_pipeline.features.known import Known
from stlf_pipeline.models.hourly.adaptive_net.inputs import columns_of, lay_out
from stlf_pipeline.models.hourly.adaptive_net.network import Batch

_HALF_LIFE = 1000  # days, of the chance to be replayed


class Layout(NamedTuple):
    """A series' inputs: the hourly ones, then the daily ones."""

    groups: GroupNames
    names: list[str]  # each input's kind, group and place in that
    hourly: int  # how many of them are
    from_first_stage: np.ndarray


def layout_of(known: Known) -> Layout:
    hourly, daily = columns_of(situation(known, known.schedule.leads[0], known.target_rows[:1]))
    names = [
        f"{kind}/{group}/{place}"
        for kind, columns in (("hourly", hourly), ("daily", daily))
        for group, size in zip(columns.names, columns.sizes, strict=True)
        for place in range(size)
    ]
    from_first_stage = np.concatenate([hourly.come_from("expected"), daily.come_from("expected")])
    return Layout(hourly.names | daily.names, names, len(hourly.values), from_first_stage)


def batch_of(known: Known, lead: int, rows: np.ndarray, groups: GroupNames) -> Batch:
    (hourly, daily), level, weight = examples(known, lead, rows, lay_out, groups)
    target = targets(known, lead, rows, level)
    return Batch(hourly, daily, np.nan_to_num(target), weight * np.isfinite(target))


def replay_chance(known: Known, rows: np.ndarray) -> np.ndarray:
    """Newer days are drawn more often, and days with no reading at noon hardly ever."""
    chance = (np.isfinite(known.actual[rows, 12]) + 0.01) * np.exp2((rows - rows[-1]) / _HALF_LIFE)
    return chance / chance.sum()
