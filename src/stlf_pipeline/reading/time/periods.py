"""Numbered hours and settlement periods to times.

On the day of a clock change, some publishers count elapsed periods (46 or 50 half hours), and others label them by
the wall clock, skipping or repeating a number. The day's own numbers tell which.
"""

from datetime import tzinfo

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.layout.day_parts import PERIODS_A_DAY
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.time.zones import DAY, clock_changes, moment_at


def _periods_a_day(days: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """For each row, how many periods its day has. Markets move to shorter periods, never back to longer ones."""
    dates, date_of_row = np.unique(days, return_inverse=True)
    largest = np.zeros(len(dates))
    np.maximum.at(largest, date_of_row, numbers)
    needed = np.searchsorted(PERIODS_A_DAY + PERIODS_A_DAY // 24, largest).clip(max=len(PERIODS_A_DAY) - 1)
    counts = np.bincount(date_of_row)
    # One stray number does not make a day finer, and one day cut short does not make it coarser.
    trusted = needed[counts > PERIODS_A_DAY[needed] / 2]
    whole = needed[largest == PERIODS_A_DAY[needed]]
    finest = trusted.max() if len(trusted) else needed.max()
    real = np.array([size for size in range(finest) if (whole == size).sum() >= 2] + [finest])
    sizes = real[np.searchsorted(real, needed).clip(max=len(real) - 1)]
    return PERIODS_A_DAY[np.maximum.accumulate(sizes)][date_of_row]


def _counts_elapsed(numbers: np.ndarray, size: int, extra: int, first_skipped: int) -> bool:
    """`extra` is how many periods the day gains or loses."""
    if extra < 0:
        skips = first_skipped not in numbers and first_skipped - 1 in numbers and first_skipped - extra in numbers
        return bool(numbers.max() <= size + extra and not (skips and numbers.max() < size + extra))
    repeats = 0 < len(numbers) - len(np.unique(numbers)) <= extra
    return bool(numbers.max() > size or (numbers.max() < size and not repeats))


def period_times(
    days: np.ndarray, numbers: np.ndarray, valued: np.ndarray, marks: str | None, zone: tzinfo, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray, str]:
    """Wall-clock seconds, the offsets of the rows that count elapsed time (NaN elsewhere), and what the times mark."""
    from_zero = int(numbers.min() == 0)
    numbers = numbers + from_zero
    sizes = _periods_a_day(days, numbers)
    offsets = np.full(len(days), np.nan)
    for change in clock_changes(int(days.min()), int(days.max()), zone):
        moved = change.instant + min(change.before, change.after)
        rows = np.flatnonzero((days == moved // DAY * DAY) & valued)
        if not len(rows):
            continue
        size = sizes[rows[0]]
        extra = (change.before - change.after) * size // DAY
        late = np.flatnonzero(numbers[rows] == 25)
        if size == 24 and len(late) == 1 and 0 < late[0] < len(rows) - 1 and numbers[rows[late[0] - 1]] in (2, 3):
            numbers[rows[late]] = moved % DAY // 3600 + 1  # hour 25, listed in its place, is the repeated one
        elif _counts_elapsed(numbers[rows], size, extra, moved % DAY * size // DAY + 1):
            offsets[rows] = change.before
    beyond = np.flatnonzero((numbers > sizes) & np.isnan(offsets) & valued)
    if len(beyond):
        row = beyond[0]
        raise InputError(
            f"the stamps do not fit the time zone {zone}: {moment_at(days[row]):%Y-%m-%d} has a period "
            f"{numbers[row] - from_zero:g}, but its clocks do not go back on that day. "
            f"Give the file's clock with {options.how_to_set('timezone')}."
        )
    if marks == "instant" or (from_zero and marks == "end"):
        return days + (numbers - from_zero) * (DAY // sizes), offsets, marks
    return days + numbers * (DAY // sizes), offsets, "end"
