"""A meter's import and export channels, added up to its load."""

import numpy as np

from stlf_pipeline.reading.time.zones import DAY
from stlf_pipeline.reading.values.intervals import STEP, TIME, Arrays

_LATE = 7 * DAY  # a channel that ends less than this before the others is late, and not yet taken for removed


def _coarsest_intervals(channels: list[Arrays]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and lengths of those intervals that lie inside no other channel's."""
    starts, steps = (np.concatenate([channel[key] for channel in channels]) for key in (TIME, STEP))
    order = np.lexsort([-steps, starts])
    starts, steps = starts[order], steps[order]
    reached = np.maximum.accumulate(starts + steps)
    outer = np.append(True, (starts + steps)[1:] > reached[:-1])
    return starts[outer], steps[outer]


def net_load(channels: dict[str, Arrays]) -> Arrays:
    """Import less export. A channel counts from its first reading to its last, and a gap in it is a gap in the load."""
    starts, steps = _coarsest_intervals(list(channels.values()))
    load, imported = np.zeros(len(starts)), np.zeros(len(starts), bool)
    for name, channel in channels.items():
        slots = np.searchsorted(starts, channel[TIME], side="right") - 1
        shares = channel[STEP] / steps[slots]
        whole = np.isclose(np.bincount(slots, shares, len(starts)), 1)
        mean = np.where(whole, np.bincount(slots, shares * channel["load"], len(starts)), np.nan)
        first, last = starts[slots[[0, -1]]]
        in_use = (starts >= first) & ((starts <= last) | (starts[-1] - last < _LATE))
        is_import = name.startswith("import")
        load += np.where(in_use, mean if is_import else -np.abs(mean), 0)  # some files sign their exports
        imported |= in_use & is_import
    return {TIME: starts, STEP: steps, "load": np.where(imported | ~imported.any(), load, np.nan)}
