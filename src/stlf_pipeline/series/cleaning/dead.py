"""A meter that is dead but reads a little noise. A real drop in load keeps its daily shape; a dead meter does not."""

from dataclasses import dataclass

import numpy as np

from stlf_pipeline.series.cleaning.history import MEMORY, Pace, by_cycle, recent, row_quantile, spread, well_filled

_FAINT_OF_USUAL, _FAINT_OF_LOWEST = 0.1, 0.4  # a reading is faint below both shares
_FAINT_OF_NET = 0.03
_SAME_SHAPE = 0.6  # correlation, over two cycles
_NOISIER = 3.0
_ERRATIC_HOURS, _BLIP_HOURS = 6, 3
_CYCLES_TO_SETTLE = 4  # until the usual low has followed a real drop
# A plant that has closed may keep a flat standby load. After so many days, one over this share of a faint load is real.
_STANDBY_DAYS, _STANDBY_SHARE = 14, 0.2


@dataclass(frozen=True)
class Faint:
    dead: np.ndarray
    on_trial: np.ndarray  # the readings that showed a faint load to be real, which nobody could know until their end


def faint_readings(values: np.ndarray, pace: Pace) -> Faint:
    """Runs of next to nothing, in a series that does not rest at zero."""
    found = Faint(np.zeros(len(values), bool), np.zeros(len(values), bool))
    sizes, resume, week = np.abs(values), 0, pace.readings(7 * 24)
    limits, lows = _faint_below(values, pace)
    while (faint := sizes[resume:] < limits[resume:]).any():
        first = resume + int(faint.argmax())
        limit = limits[first]
        resume = stop = first + int(np.append(sizes[first:] >= limit, True).argmax())
        before = sizes[max(0, first - pace.cycle) : first]
        if found.dead[max(0, first - 1 - pace.readings(_BLIP_HOURS)) : first].any() and not pace.daily:
            pass  # it is as dead as before the blip
        elif first >= 2 * week and (sizes[[first - week, first - 2 * week]] < limit).all():
            continue  # the site shuts each week
        elif (before[~np.isnan(before)][-2:] < 0.7 * lows[first]).all() and not pace.daily:
            first += pace.cycle  # it slid there, as a feeder with solar does at noon, and may well come back
        elif limit >= _FAINT_OF_LOWEST * lows[first]:
            first += pace.readings(_ERRATIC_HOURS)  # it often dips far, as net load and heavy industry do
        if (alive := _alive_from(values, first, stop, limit, pace)) is None:
            found.dead[first:stop] = True
        else:
            found.dead[first : alive - 2 * pace.cycle] = found.on_trial[alive - 2 * pace.cycle : alive] = True
            resume = min(stop, alive + _CYCLES_TO_SETTLE * pace.cycle)
        if stop - first > pace.cycle // 50:
            limits, lows = _faint_below(np.where(found.dead, np.nan, values), pace)
    return Faint(found.dead & ~np.isnan(values), found.on_trial)


def _faint_below(values: np.ndarray, pace: Pace) -> tuple[np.ndarray, np.ndarray]:
    """For each reading the size below which it is faint, and the lowest that the series often is."""
    rows = well_filled(by_cycle(values, pace))
    middle = row_quantile(rows, 0.5)
    low = recent(row_quantile(rows * np.sign(middle)[:, None], 0.03), 0.08)
    usual = recent(np.abs(middle), 0.5)
    # Load that changes sign has a negative low. It passes through zero, but does not stay there.
    of_net = _FAINT_OF_NET * usual
    limit = np.where(low < -of_net, of_net, np.minimum(_FAINT_OF_USUAL * usual, _FAINT_OF_LOWEST * low))
    limit[np.cumsum(~np.isnan(middle)) - ~np.isnan(middle) < 7] = np.nan
    return spread(limit, pace, len(values)), spread(low, pace, len(values))


def _alive_from(values: np.ndarray, first: int, stop: int, limit: float, pace: Pace) -> int | None:
    """The first reading of a faint run before which two cycles have looked like load."""
    trial = 2 * pace.cycle
    if stop - first < trial:
        return None
    past = by_cycle(values[max(first % pace.cycle, first - MEMORY * pace.cycle) : first], pace)
    usual = row_quantile(past.T, 0.5)
    has_shape = np.median([_correlation(cycle, usual, pace) for cycle in well_filled(past)]) > _SAME_SHAPE
    for end in range(first + trial, stop + 1, pace.readings(6)):
        latest = values[end - trial : end]
        if np.isnan(latest).mean() > 0.5:
            continue
        if has_shape:
            alive = _correlation(latest, usual[np.arange(end - trial - first, end - first) % pace.cycle], pace)
        else:
            alive = float(_unsteadiness(past) / _NOISIER < _unsteadiness(latest) < _NOISIER * _unsteadiness(past))
        standby = end - first >= pace.readings(24 * _STANDBY_DAYS) and abs(np.nanmean(latest)) > _STANDBY_SHARE * limit
        if alive > _SAME_SHAPE or standby:
            return end
    return None


def _correlation(values: np.ndarray, usual: np.ndarray, pace: Pace) -> float:
    """Of their hourly means, so that the scatter of short intervals does not hide a shape."""
    read = np.flatnonzero(~np.isnan(values + usual))
    _, hours = np.unique(read // pace.readings(1), return_inverse=True)
    one, other = (np.bincount(hours, series[read]) / np.bincount(hours) for series in (values, usual))
    return float(np.corrcoef(one, other)[0, 1]) if len(one) > 2 and np.ptp(one) * np.ptp(other) > 0 else 0.0


def _unsteadiness(values: np.ndarray) -> float:
    return float(np.nanstd(values) / (abs(np.nanmean(values)) or np.nan))
