"""Each row's interval, from the spacing of the stamps: through gaps, stray rows and changes of resolution."""

from typing import NamedTuple

import numpy as np

from stlf_pipeline.reading.time.zones import DAY, HOUR

STANDARD_STEPS = 60 * np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440])
_SETTLED_RUN = 6  # equal steps in a row that make a resolution


class Grid(NamedTuple):
    """For each row, in seconds: its interval's length, and how far its stamp lies past a point of the grid."""

    step: np.ndarray
    lateness: np.ndarray


def _is_new(values: np.ndarray) -> np.ndarray:
    """Which values differ from the one before."""
    return np.append(True, values[1:] != values[:-1])[: len(values)]


def _most_common(values: np.ndarray) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def _loose_grid(times: np.ndarray, gaps: np.ndarray) -> tuple[int, int]:
    """The step and phase of stamps that are few, or too uneven to show a run."""
    if not len(gaps):
        return HOUR, int(times[0] % HOUR)
    common = _most_common(gaps)
    regular = (gaps % common == 0).mean() > 0.8 and (gaps == common).mean() >= 0.3
    typical = common if regular else float(np.median(gaps))
    step = int(STANDARD_STEPS[np.searchsorted(STANDARD_STEPS, 0.9 * typical).clip(max=len(STANDARD_STEPS) - 1)])
    if regular and abs(step - common) > 0.1 * step:
        step = common
    phase = _most_common(times % step)
    return step, phase if (times % step == phase).mean() > 0.5 else 0


def _stretches(times: np.ndarray) -> np.ndarray:
    """Rows of (first time, step, phase), one for each stretch at one resolution."""
    gaps = np.diff(times)
    starts = np.flatnonzero(_is_new(gaps))
    lengths, steps = np.diff(starts, append=len(gaps)), gaps[starts]
    settled = np.isin(steps, STANDARD_STEPS) & (lengths >= _SETTLED_RUN)
    if not settled.any():
        return np.array([[times[0], *_loose_grid(times, gaps)]])
    usual = STANDARD_STEPS[np.bincount(np.searchsorted(STANDARD_STEPS, steps[settled]), lengths[settled]).argmax()]
    if lengths[steps % usual == 0].sum() < 0.2 * len(gaps):  # a chance run among uneven stamps
        return np.array([[times[0], *_loose_grid(times, gaps)]])
    # Missing rows can mimic a coarser step for a while, though not for most of a day or up to an end of the file.
    for step in np.unique(steps[settled & (steps > usual)]):
        breaks = np.concatenate([[-1], np.flatnonzero(gaps % step), [len(gaps)]])
        coarse = np.flatnonzero(settled & (steps == step))
        after = np.searchsorted(breaks, starts[coarse])
        first, last = breaks[after - 1] + 1, breaks[after]
        settled[coarse] = ((last - first) * step >= 20 * HOUR) | (first == 0) | (last == len(gaps))
    for end in (0, -1):  # a file may end just after its resolution changed
        settled[end] |= lengths[end] >= 3 and steps[end] < usual and steps[end] in STANDARD_STEPS
    starts, ends, steps = starts[settled], (starts + lengths)[settled], steps[settled]
    phases = times[starts] % steps
    stretches = [(times[0], steps[0], phases[0])]
    for run in np.flatnonzero((np.diff(steps) != 0) | (np.diff(phases) != 0)) + 1:
        between = slice(ends[run - 1], starts[run] + 1)
        fits = (gaps[between] == steps[run]) & (times[between] % steps[run] == phases[run])
        stretches.append((times[between][fits.argmax()], steps[run], phases[run]))
    return np.array(stretches)


def find_grid(times: np.ndarray, valued: np.ndarray, ends: bool) -> Grid:
    """The grid of sorted times, as the rows with values show it. Lateness is towards the inside of the interval."""
    if ends:  # an end stamp's interval lies behind it, so look at time backwards
        step, lateness = find_grid(-times[::-1], valued[::-1], ends=False)
        return Grid(step[::-1], lateness[::-1])
    minutes = (times + 30) // 60 * 60
    shown = minutes[valued]
    first, steps, phases = _stretches(shown[_is_new(shown)]).T
    # A meter whose clock is a minute or two off still means the round time.
    phases = np.where(np.minimum(phases, steps - phases) <= np.minimum(steps / 15, 180), 0, phases)
    if len(steps) == 1:  # NumPy divides by one number many times faster than it takes a remainder
        since = times - phases[0]
        return Grid(np.full(len(times), steps[0]), since - since // steps[0] * steps[0])
    stretch = np.searchsorted(first[1:], minutes, side="right")
    return Grid(steps[stretch], (times - phases[stretch]) % steps[stretch])


def days_apart(times: np.ndarray) -> float:
    """The typical distance between stamps, in days; 0 if there is only one."""
    gaps = np.diff(np.sort(times, kind="stable"))
    gaps = gaps[gaps > 0]
    return float(np.quantile(gaps, 0.4, method="lower")) / DAY if len(gaps) else 0.0
