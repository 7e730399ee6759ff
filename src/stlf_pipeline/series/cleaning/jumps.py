"""Spikes, runs of wild values, and jumps to a new level or unit.

A fault starts with a jump that the series does not make by itself. Real peaks are reached in ordinary steps, so no
height is ever masked for its own sake. After a jump, readings are masked until they come back, or until they have
lasted long enough to be the new level.
"""

import math
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from stlf_pipeline.series.cleaning.history import (
    MEMORY,
    Pace,
    by_cycle,
    median_of_three,
    recent,
    row_quantile,
    well_filled,
)

_STEP_MARGIN = 1.6  # times the largest steps of recent days
_NOISE_MARGIN = 2.5  # times an ordinary large step
_SMALLEST_JUMP = 0.18  # of the load
_SMALLEST_DAILY_JUMP = 0.6  # from one day to the next, holidays and heat waves move the load far more
_CLEAR_SURPRISE = 1.4
_WILD_RATIO = 2.5
_NEAR_FORMER = 0.4
_HOLD_HOURS, _WILD_HOLD_HOURS, _LONGEST_HOLD_HOURS = 12, 48, 14 * 24
_LONG_GAP_HOURS = 6
_PLACEHOLDERS = {9999.0, 99999.0, 999999.0, 9999999.0, -999.0, -9999.0, -99999.0, 2.0**31 - 1, -(2.0**31), 2.0**32 - 1}


@dataclass(frozen=True)
class Jump:
    """Readings `first` to `stop` are masked. `ratio` compares them with what was expected."""

    first: int
    stop: int
    kind: str  # spike, doubled_hour, level_change or unit_change
    expected: float
    ratio: float


@dataclass
class _Usual:
    """One figure a cycle, from earlier cycles alone. All are NaN until there are two of those."""

    low: np.ndarray
    high: np.ndarray
    step: np.ndarray  # the largest that is no surprise
    erratic: np.ndarray  # the series swings through most of its own size, as net load does
    smallest_jump: float

    def allowed(self, cycle: int, load: float) -> float:
        return max(float(self.step[cycle]), self.smallest_jump * abs(load), 1e-12)

    def is_wild(self, cycle: int, value: float) -> bool:
        low, high = self.low[cycle], self.high[cycle]
        reach = (_WILD_RATIO - 1) * max(abs(low), abs(high), high - low)
        if self.erratic[cycle]:
            return bool(value > high + 2 * reach or value < low - 2 * reach)
        return (
            bool(value > high + reach or value < low / _WILD_RATIO)
            if low > 0
            else not low - reach <= value <= high / _WILD_RATIO
        )


def _usual(values: np.ndarray, pace: Pace) -> _Usual:
    smooth = median_of_three(values)
    rows = well_filled(by_cycle(smooth, pace))
    lows = np.fmin.reduce(rows, axis=1)
    low, high = recent(lows, 0.25), recent(np.fmax.reduce(rows, axis=1), 0.7)
    size = np.maximum(np.abs(low), np.abs(high))
    raw_steps = well_filled(by_cycle(np.abs(np.diff(values, prepend=np.nan)), pace))
    largest = np.fmax.reduce(well_filled(by_cycle(np.abs(np.diff(smooth, prepend=np.nan)), pace)), axis=1)
    noise = recent(row_quantile(raw_steps, 0.85), 0.5)
    # Steps of weekly events count, but days with faults must not open the door to anything.
    usual_largest = np.minimum(recent(largest, 0.88), np.maximum(3 * recent(largest, 0.5), 0.25 * size))
    step = np.maximum(_STEP_MARGIN * usual_largest, _NOISE_MARGIN * noise)
    erratic = (high - low > 0.8 * size) | (noise > 0.2 * size)
    # A kettle, a crane or a cloud gives real lone peaks, so in such series these count as steps too.
    lone_peaks = recent(np.fmax.reduce(raw_steps, axis=1), 0.6)
    step = np.where(erratic, np.maximum.reduce([step, 1.5 * (high - low), 3 * np.minimum(lone_peaks, 3 * size)]), step)
    too_new = (np.cumsum(~np.isnan(lows)) - ~np.isnan(lows) < 2) | ~(size > 0)
    smallest = _SMALLEST_DAILY_JUMP if pace.daily else _SMALLEST_JUMP
    return _Usual(low, high, np.where(too_new, np.nan, step), erratic, smallest)


def _first_days(values: np.ndarray, count: int, pace: Pace) -> list[Jump]:
    """With no history, only what is absurd beside the readings so far is masked."""
    jumps: list[Jump] = []
    seen: list[float] = []
    for place in np.flatnonzero(~np.isnan(values[:count])).tolist():
        value = float(values[place])
        latest = seen[-min(60, pace.readings(24, at_least=7)) :]
        level = median(latest) if latest else 0.0
        steady = len(latest) >= 3 and median(abs(other - level) for other in latest) < 0.2 * abs(level)
        ratio = value / level if level else math.inf
        continues = bool(jumps) and jumps[-1].stop == place
        level_so_far = steady and min(map(abs, latest[-6:])) > 0.6 * abs(level) and min(latest) * max(latest) > 0
        sudden = level_so_far and not continues and not 1 / _WILD_RATIO < value / seen[-1] < _WILD_RATIO
        sudden = sudden and value != 0 and sum(abs(other - value) < 0.3 * abs(value) for other in latest) < 2
        absurd = steady and abs(ratio) > 20
        if (value in _PLACEHOLDERS and not 0.5 < ratio < 2) or absurd or (sudden and not 0.2 < ratio < _WILD_RATIO):
            jumps.append(Jump(jumps.pop().first if continues else place, place + 1, "spike", level, ratio))
        if not absurd or len(seen) < pace.readings(6, at_least=6):
            seen.append(value)
    return jumps


@dataclass
class _Scan:
    """A walk over the readings that stops only where the step from the reading before is a surprise."""

    raw: np.ndarray
    pace: Pace
    usual: _Usual
    former: float  # the median load of the week before the level that the readings begin at; NaN if it is their first
    kept: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.kept = self.raw.copy()

    def _same_time_before(self, values: np.ndarray, place: int) -> list[float]:
        lags = (1, 2, 3) if self.pace.daily else (1, 2, 3, 4, 5, 6, 7, 14, 21)
        found = [values.item(place - lag * self.pace.cycle) for lag in lags if lag * self.pace.cycle <= place]
        return [value for value in found if value == value]

    def _expected(self, place: int, anchor: int) -> float:
        """The reading at `anchor`, moved as the load usually moves between the two times of day."""
        now, then = (self._same_time_before(self.kept, at) for at in (place, anchor))
        return self.kept.item(anchor) + (median(now) - median(then) if now and then else 0.0)

    def anchors(self, place: int) -> list[int]:
        """The last good reading, and the one before in case the last is a fault that passed."""
        found: list[int] = []
        while place > 0 and len(found) < 2:
            place -= 1
            if not math.isnan(self.kept[place]):
                found.append(place)
        return found

    def surprise(self, place: int, anchors: list[int], cycle: int) -> float:
        """How far a reading is from what was expected, in allowed steps: up to 1 is sound."""
        value, last = self.raw.item(place), self.kept.item(anchors[0])
        allowed = self.usual.allowed(cycle, last)
        guesses = [self._expected(place, anchor) for anchor in anchors]
        if anchors == [place - 1, place - 2]:  # a ramp may steepen, as on the first hot morning of the year
            guesses.append(last + 0.75 * (last - self.kept.item(place - 2)))
        distance = min(abs(value - guess) for guess in guesses)
        if distance <= allowed:
            return distance / allowed
        # What the series has done twice lately at this time of day is a habit.
        near = max(0.6 * allowed, 0.15 * distance)
        before = self.kept if self.usual.is_wild(cycle, value) and distance > 20 * allowed else self.raw
        habit = sum(abs(value - other) <= near for other in self._same_time_before(before, place)) >= 2
        return 1.0 if habit else distance / allowed

    def _settled(self, first: int, stop: int, wild: bool) -> bool:
        """Whether the masked readings have lasted long enough, and look like load, to be the new level."""
        waited = stop - first
        if not wild or self._is_back(first, stop):
            return waited >= self.pace.readings(_HOLD_HOURS, at_least=2)
        if waited < self.pace.readings(_WILD_HOLD_HOURS, at_least=3) or waited % self.pace.readings(1):
            return False
        latest = self.raw[max(first, stop - self.pace.cycle) : stop]
        latest = latest[~np.isnan(latest)]
        coherent = len(latest) > 2 and np.quantile(np.abs(np.diff(latest)), 0.8) < 0.5 * np.abs(latest).mean()
        return bool(coherent) or waited >= self.pace.readings(_LONGEST_HOLD_HOURS)

    def _is_back(self, first: int, stop: int) -> bool:
        """A level that the load left only weeks ago needs no long trial."""
        if first > MEMORY * self.pace.cycle or math.isnan(self.former):
            return False
        return bool(abs(np.nanmedian(self.raw[first:stop]) - self.former) < _NEAR_FORMER * abs(self.former))

    def follow(self, first: int) -> tuple[Jump | None, bool]:
        """Mask from a surprising reading on. Also says whether it ends at a level so new that history is no guide."""
        cycle, anchors = first // self.pace.cycle, self.anchors(first)
        if not anchors:
            return None, False
        after_gap = first - anchors[0] > self.pace.readings(_LONG_GAP_HOURS, at_least=3)
        stop, last, wild, settled = first, first, False, False
        # A jump that is barely too large may be real, and is not worth losing the rest of the day for.
        doubtful = self.surprise(first, anchors, cycle) < _CLEAR_SURPRISE
        while stop < len(self.raw) and not (settled := self._settled(first, stop, wild)):
            if not math.isnan(value := self.raw.item(stop)):
                is_wild = self.usual.is_wild(cycle, value)
                # After a long gap the weather may be another, so only the wild can be told from the real.
                excused = after_gap or (doubtful and stop - first >= self.pace.readings(2))
                if (excused and not is_wild) or self.surprise(stop, anchors, cycle) <= 1:
                    break
                wild, last = wild or is_wild, stop
            stop += 1
        if stop == first:
            return None, False
        expected, size = self._expected(first, anchors[0]), last + 1 - first
        settled = settled and stop - last <= self.pace.readings(2, at_least=2)
        ratio = self.raw.item(first) / expected if expected else math.inf
        doubled = 1.75 < ratio < 2.25 and size == self.pace.readings(1) and not self.pace.daily
        if settled and (before := np.nansum(np.abs(self.kept[max(0, first - self.pace.cycle) : first]))):
            count = (~np.isnan(self.kept[max(0, first - self.pace.cycle) : first])).sum()
            ratio = math.copysign(np.nanmean(np.abs(self.raw[first:stop])) * count / before, ratio) if wild else ratio
        self.kept[first:stop] = np.nan
        kind = "level_change" if settled else "doubled_hour" if doubled else "spike"
        return Jump(first, stop if settled else last + 1, kind, expected, ratio), settled and wild


def _scan(values: np.ndarray, pace: Pace, settled: int, former: float) -> tuple[list[Jump], bool]:
    """The jumps after the first `settled` readings, and whether the scan stopped at a wholly new level."""
    usual = _usual(values, pace)
    start = int(np.append(np.isnan(usual.step), False).argmin()) * pace.cycle
    if jumps := _first_days(values, start, pace):
        values = values.copy()
        for early in jumps:
            values[early.first : early.stop] = np.nan
        usual = _usual(values, pace)
    jumps = [early for early in jumps if early.stop > settled]
    scan, unknown = _Scan(values, pace, usual, former), np.isnan(usual.step)

    places = np.flatnonzero(~np.isnan(values))
    present = values[places]
    allowed = np.maximum(usual.step[places[1:] // pace.cycle], usual.smallest_jump * np.abs(present[:-1]))
    surprises = places[1:][np.abs(np.diff(present)) > allowed].tolist()
    resume = max(start, settled)
    for place in places[places >= resume][:1].tolist() + surprises:  # a fault may run on from the first days
        if place < resume or unknown[place // pace.cycle]:
            continue
        jump, is_new = scan.follow(place)
        if jump:
            jumps.append(jump)
            resume = jump.stop + (jump.kind != "level_change")
            if is_new:
                return jumps, True
            if jump.kind == "level_change":  # the next readings are judged against the new level
                scan.kept[jump.first : jump.stop] = values[jump.first : jump.stop]
    return jumps, False


def _unit_factor(ratio: float) -> float | None:
    """The power of a thousand that a ratio is close to. No real load changes so."""
    thousands = round(math.log10(ratio) / 3) if 0 < ratio < math.inf else 0
    return 1000.0**thousands if thousands and 0.5 < ratio / 1000.0**thousands < 2 else None


def find_jumps(values: np.ndarray, pace: Pace) -> tuple[list[Jump], np.ndarray]:
    """The runs to mask, and what each reading must be divided by to keep the series in its first unit."""
    jumps: list[Jump] = []
    divisor = np.ones(len(values))
    origin, settled, former = 0, 0, math.nan
    while True:
        found, is_new = _scan((values / divisor)[origin:], pace, settled - origin, former)
        jumps += [Jump(max(j.first + origin, settled), j.stop + origin, j.kind, j.expected, j.ratio) for j in found]
        if not is_new:
            return jumps, divisor
        last = jumps[-1]
        # A unit that held for only a few days may be the wrong one of the two.
        if last.first - origin >= pace.readings(14 * 24) and (factor := _unit_factor(last.ratio)):
            jumps[-1] = Jump(last.first, last.stop, "unit_change", last.expected, factor)
            divisor[last.first :] *= factor
        else:
            before = (values / divisor)[origin : last.first]
            origin, former = last.first, float(np.median(before[~np.isnan(before)][-pace.readings(7 * 24) :]))
        settled = last.stop
