"""A meter's running total, told from load and turned into each interval's energy."""

import numpy as np

from stlf_pipeline.reading.time.zones import DAY, HOUR
from stlf_pipeline.series.faults import one_finding
from stlf_pipeline.series.readings import Finding

_JUDGED = 5000  # the first readings alone, so that rows added later change no decision
_LARGEST_RISE = 100  # times a usual large one; beyond it, another meter has taken over


def is_running_total(times: np.ndarray, values: np.ndarray, named_so: bool, is_energy: bool) -> bool:
    """Whether values only rise, but for a reset now and then. Load falls about as often as it rises."""
    known = np.flatnonzero(~np.isnan(values))[:_JUDGED]
    times, values = times[known], values[known]
    changes = np.diff(values)
    rises, after_falls = changes[changes > 0], values[1:][changes < 0]
    if len(rises) < (3 if named_so else 20) or len(after_falls) > len(rises) / 10:
        return False
    other_falls = (after_falls > 2 * np.quantile(rises, 0.9)).sum()  # than those to nil
    if named_so:
        return bool(other_falls <= max(1, len(rises) / 40))
    # A morning rises too, and so does a ramp in even steps.
    even = np.isclose(changes, np.median(rises)).mean() > 0.85
    if times[-1] - times[0] < (22 * HOUR if is_energy else 36 * HOUR) or other_falls > len(rises) / 40:
        return False
    return not even or (is_energy and len(rises) > 48 and not len(after_falls))


def _mend_falls(times: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The energy between pairs of totals, in the order of time; NaN where a reset or a misreading has lost it."""
    used = after - before
    rises = used[:_JUDGED][used[:_JUDGED] > 0]
    large = np.quantile(rises, 0.9) if len(rises) else np.inf
    moves, falls = np.flatnonzero(np.abs(used) > 0), np.flatnonzero(used < 0)
    # A counter that starts again at one time of day or of the month has counted all of the interval after that.
    restarts = falls[(after[falls] > 0) & (after[falls] <= 3 * large)]
    regular = np.isin(np.diff(times[restarts]) % DAY, [0, HOUR, DAY - HOUR])
    restarts = np.union1d(restarts[:-1][regular], restarts[1:][regular])
    used[restarts] = after[restarts]
    for fall in falls[used[falls] < 0]:
        rolled_over = 10 ** np.ceil(np.log10(max(before[fall], 1))) + used[fall]
        back = moves[np.searchsorted(moves, fall, side="right") :][:1]
        if 0 < rolled_over <= 3 * large < before[fall] / 10:
            used[fall] = rolled_over
        elif len(back) and after[back[0]] >= before[fall]:  # a dropout, after which the total goes on
            used[fall : back[0] + 1] = np.nan
        elif fall and after[fall] >= before[fall - 1]:  # one reading too high
            used[fall - 1] = np.nan
    return np.where((used >= 0) & (used <= _LARGEST_RISE * large), used, np.nan)


def energy_used(
    times: np.ndarray, steps: np.ndarray, totals: np.ndarray, read_at_end: bool, findings: list[Finding]
) -> np.ndarray:
    """Each interval's energy. Where a total is missing, so are the intervals on both sides of it."""
    pairs = np.flatnonzero((np.diff(times) == steps[:-1]) & ~np.isnan(np.diff(totals)))
    used, rows = np.full(len(totals), np.nan), pairs + read_at_end
    used[rows] = _mend_falls(times[rows], totals[pairs], totals[pairs + 1])
    lost = times[rows][np.isnan(used[rows])]
    findings += one_finding("load", "meter_reset", lost, "The running total falls or leaps.", "left missing")
    return used
