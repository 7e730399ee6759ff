"""Wall-clock stamps to UTC, through both clock changes. Stamps that do not fit the zone are refused."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.time.zones import DAY, HOUR, ClockChange, clock_changes, moment_at, offset_at, offset_text


@dataclass(frozen=True)
class WallRows:
    """Rows in the file's order. `values` tells real rows from fillers and repeats: NaN where a row is blank."""

    seconds: np.ndarray
    values: np.ndarray
    ends: bool  # the stamps mark the ends of their intervals
    versions: np.ndarray | None = None  # rows of different weather forecasts do not repeat each other


def wall_text(seconds: float) -> str:
    return f"{moment_at(seconds):%Y-%m-%d %H:%M}"


def zone_offsets(wall: np.ndarray, zone: tzinfo, second_pass: bool = False) -> np.ndarray:
    """The zone's offset at each wall time. A repeated time gets that of its first pass, unless asked otherwise."""
    first = int(wall.min())
    changes = clock_changes(first, int(wall.max()), zone)
    offsets = np.array([offset_at(first - 2 * DAY, zone)] + [change.after for change in changes])
    turns = [change.instant + (change.after if second_pass else max(change[1:])) for change in changes]
    return offsets[np.searchsorted(turns, wall, side="right")]


def _second_pass(stamps: np.ndarray, values: np.ndarray, copies: int) -> np.ndarray:
    """Which rows of a repeated hour, in the order of time, belong to its second pass."""
    went_back = np.concatenate([[False], np.cumsum(np.diff(stamps) < 0) > 0])
    second = np.zeros(len(stamps), bool)
    for stamp in np.unique(stamps):
        rows = np.flatnonzero(stamps == stamp)
        same = (values[rows] == values[rows[0]]) | (np.isnan(values[rows]) & np.isnan(values[rows[0]]))
        if not same.all():
            second[rows] = ~same
        elif len(rows) > copies:
            second[rows[copies:]] = True
        else:
            second[rows] = went_back[rows[0]]
    return second


def _autumn(rows: WallRows, near: np.ndarray, change: ClockChange, offsets: np.ndarray) -> bool:
    """Settle the repeated hour by the order of the rows. Returns whether the file has it only once."""
    low, high = change.instant + change.after, change.instant + change.before
    if np.sign(np.diff(rows.seconds[near])).sum() < 0:  # newest first
        near = near[::-1]
    stamps = rows.seconds[near]
    inside = (stamps >= low) & (stamps < high + rows.ends)
    around = np.unique(stamps[~inside], return_counts=True)[1]
    copies = int(np.median(around)) if len(around) else 1  # overlapping files list every row more than once
    places, stamps = near[inside], stamps[inside]
    second = _second_pass(stamps, rows.values[places], copies)
    if not second[stamps == high].any():  # an end stamp of 02:00 that is not repeated comes after the change
        second[stamps == high] = True
    offsets[places] = np.where(second, change.after, change.before)
    return len(places) > 0 and len(np.unique(stamps)) * copies >= len(places)


def _made_up(values: np.ndarray, width: int) -> np.ndarray:
    """Which readings are a copy of one within the hour, or lie exactly midway between their neighbours."""
    padded = np.pad(values, width, constant_values=np.nan)
    shifted = [padded[width + shift :][: len(values)] for shift in range(-width, width + 1)]
    known = values[~np.isnan(values)]
    digits = next((d for d in range(6) if np.isclose(known, known.round(d), rtol=1e-12).mean() > 0.9), 6)
    midway = np.abs(shifted[width - 1] + shifted[width + 1] - 2 * values) <= 1.01 * 10.0**-digits
    return midway | np.any([other == values for other in shifted[:width] + shifted[width + 1 :]], axis=0)


def _is_filler(rows: WallRows, around: np.ndarray, block: np.ndarray) -> bool:
    """Whether the rows in `block` were invented to fill the day, in a way that real readings seldom look."""
    if not len(block):
        return False
    if not rows.values[block].any():
        return bool((rows.values[around] == 0).mean() < 0.2 or len(block) == (rows.values[around] == 0).sum())
    stamps, first = np.unique(rows.seconds[around], return_index=True)
    inside = np.isin(stamps, rows.seconds[block])
    made_up = _made_up(rows.values[around[first]], int(inside.sum()))
    # A copy makes its original look like one too.
    by_chance = max(0, made_up[~inside].sum() - inside.sum()) / max(1, (~inside).sum())
    return bool(made_up[inside].all() and by_chance < 0.08)


def _spring(rows: WallRows, around: np.ndarray, change: ClockChange) -> tuple[int, bool]:
    """Where the hour that the file skips or fills starts, and whether its rows bear that out."""
    low, length = change.instant + change.before, change.after - change.before
    around = around[~np.isnan(rows.values[around])]
    stamps = rows.seconds[around]
    # An interval that ends as the clocks jump may be stamped with the time before the jump or after it.
    starts = [low + 1, low] if rows.ends else [low]
    blocks = {start: around[(stamps >= start) & (stamps < start + length)] for start in [*starts, starts[0] - length]}
    for start in starts:
        if not len(blocks[start]):
            return start, True
    for start, block in blocks.items():
        if _is_filler(rows, around, block):
            return start, True
    return starts[0], False


def _misfit(stamp: float, zone: tzinfo, change: ClockChange, rows: WallRows, options: ReadOptions) -> InputError:
    standard = offset_text(change.before)
    return InputError(
        f"the stamps do not fit the time zone {zone}: there is a reading at {wall_text(stamp)}, when its clocks skip "
        f"an hour. If the file keeps another clock, such as UTC or standard time all year ({standard}), set "
        f"{options.how_to_set('timezone')}. "
        + (
            ""
            if rows.ends
            else f"If the stamps mark the ends of intervals, set {options.how_to_set('stamps', 'end')}. "
        )
        + f"If it follows the clocks but gives every day 24 hours, set {options.how_to_set('skipped_hour', 'drop')}."
    )


def wall_offsets(rows: WallRows, zone: tzinfo, options: ReadOptions, notes: list[str]) -> np.ndarray:
    """Each row's offset from UTC in seconds; NaN for a row in the hour that the clocks skip."""
    offsets = zone_offsets(rows.seconds, zone).astype(float)
    changes = clock_changes(int(rows.seconds.min()), int(rows.seconds.max()), zone)
    if not changes:
        return offsets
    order = np.argsort(rows.seconds, kind="stable")
    ordered = rows.seconds[order]

    def within(change: ClockChange, reach: int) -> np.ndarray:
        first, last = np.searchsorted(ordered, [change.instant + change.before + side for side in (-reach, reach)])
        return np.sort(order[first:last])

    filled, listed_once = 0, 0
    for change in changes:
        near = within(change, 4 * HOUR)
        if len(near) and change.after < change.before:
            versions = np.zeros(len(near)) if rows.versions is None else np.nan_to_num(rows.versions[near])
            listed_once += all([_autumn(rows, near[versions == one], change, offsets) for one in np.unique(versions)])  # noqa: C419
        elif len(near):
            start, borne_out = _spring(rows, within(change, 2 * DAY), change)
            stamps = rows.seconds[near]
            skipped = (stamps >= start) & (stamps < start + change.after - change.before)
            real = skipped & ~np.isnan(rows.values[near])
            # Once a file has shown that it fills the hour, it is believed in later years.
            if not (borne_out or filled or options.skipped_hour):
                raise _misfit(stamps[real].min(), zone, change, rows, options)
            filled += real.any()
            offsets[near] = np.where(skipped, np.nan, np.where(stamps < start, change.before, change.after))
    if filled:
        notes.append("The file fills the hour that the clocks skip in spring; those rows are dropped.")
    if listed_once:
        notes.append(
            "The hour that the clocks repeat in autumn is listed once, so its other pass is a gap. "
            "If the file keeps one offset all year, set `timezone` to that."
        )
    return offsets


def refuse_foreign_clock_change(wall: np.ndarray, zone: tzinfo, options: ReadOptions) -> None:
    """Given the wall times of conflicting rows, stop if they are one hour of a night on which clocks go back."""
    for day in np.unique(wall // DAY)[:500]:
        date, times = moment_at(day * DAY), wall[wall // DAY == day] % DAY
        last_of_october = date.month == 10 and date.day > 24
        changeover = date.weekday() == 6 and (last_of_october or (date.month in (4, 11) and date.day <= 7))
        if changeover and times.min() >= HOUR and times.max() <= 4 * HOUR and np.ptp(times) <= HOUR:
            raise InputError(
                f"the stamps do not fit the time zone {zone}: {wall_text(day * DAY + times.min())} comes twice with "
                f"different values, as when clocks go back. Give the file's clock with {options.how_to_set('timezone')}"
                f", or if the stamps mark the ends of intervals, set {options.how_to_set('stamps', 'end')}."
            )
