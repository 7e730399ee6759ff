"""Make the forecasts of parts add up to that of their total: of one issue, or of each issue of a backtest."""

import tempfile
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from stlf_pipeline.errors import InputError

Totals = dict[str, list[str]]  # each total's parts. A total may be a part of another
RECONCILED = "reconciled"  # the adjusted ensemble, among a backtest's models
INTERVAL = ["issued_at", "timestamp"]
_WEIGHED = ["forecast", "q05", "q95"]


class Adjustment(NamedTuple):
    """What is added to a forecast and to its bands, and the limits at which they stop."""

    shift: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray


def series_in(totals: Totals) -> list[str]:
    return list(dict.fromkeys(name for total, parts in totals.items() for name in (total, *parts)))


def whole_totals(totals: Totals, forecast: Container[str]) -> Totals:
    """Those of which every series is `forecast`."""
    return {total: parts for total, parts in totals.items() if all(name in forecast for name in (total, *parts))}


def hierarchies(totals: Totals) -> list[Totals]:
    """The groups of totals that share no series, and so are adjusted apart."""
    group_of: dict[str, Totals] = {}
    for total, parts in totals.items():
        met = {id(group): group for name in (total, *parts) if (group := group_of.get(name))}
        joined = {name: own for group in met.values() for name, own in group.items()} | {total: parts}
        group_of |= dict.fromkeys(series_in(joined), joined)
    return list({id(group): group for group in group_of.values()}.values())


def reconcile(curves: dict[str, pd.DataFrame], totals: Totals) -> dict[str, pd.DataFrame]:
    """One issue's curves, adjusted. `curves` holds every series that `totals` names."""
    names, stamps = list(curves), next(iter(curves.values())).timestamp
    for name, curve in curves.items():
        if not curve.timestamp.equals(stamps):
            raise InputError(f"totals: {name} and {names[0]} are not forecast for the same intervals")
    found = _adjustments(np.stack([curve[_WEIGHED].to_numpy(float) for curve in curves.values()]), names, totals)
    return {name: _adjusted(curves[name], Adjustment(*own.T)) for name, own in zip(names, found, strict=True)}


def backtest_adjustments(
    curves_of: Callable[[str], pd.DataFrame], totals: Totals
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each series' `Adjustment` by interval, for the issues at which one of its totals was forecast whole.

    `curves_of` gives a series' forecasts at all issues. They wait on disk, and are adjusted an issue at a time.
    """
    names, intervals = series_in(totals), curves_of(next(iter(totals)))[INTERVAL]
    for total in list(totals)[1:]:
        intervals = pd.concat([intervals, curves_of(total)[INTERVAL]]).drop_duplicates()
    rows = pd.MultiIndex.from_frame(intervals.sort_values(INTERVAL))
    with tempfile.TemporaryFile() as file:
        # Three numbers for each series and interval: first what is weighed, then the adjustment in its place.
        sheet = np.memmap(file, float, "w+", shape=(len(names), len(rows), len(_WEIGHED)))
        for place, name in enumerate(names):
            curves = curves_of(name).set_index(INTERVAL)[_WEIGHED]
            # An issue with intervals that the totals lack is of another resolution, and cannot be added to them.
            finer = curves.index[~curves.index.isin(rows)].unique("issued_at")
            sheet[place] = curves.drop(finer, level="issued_at").reindex(rows).to_numpy(float)
        for issue in rows.to_frame(index=False).groupby("issued_at").indices.values():
            sheet[:, issue] = _of_whole_totals(sheet[:, issue], names, totals)
        for place, name in enumerate(names):
            yield name, pd.DataFrame(np.array(sheet[place]), rows, Adjustment._fields).dropna().reset_index()


def with_reconciled(backtest: pd.DataFrame, adjustments: pd.DataFrame) -> pd.DataFrame:
    """Adds the ensemble's rows as the daily job would have issued them: adjusted where a total was whole."""
    rows = backtest[backtest.model == "ensemble"].assign(model=RECONCILED)
    found = rows[INTERVAL].merge(adjustments, "left", INTERVAL)
    found = found.fillna({"shift": 0, "lowest": -np.inf, "highest": np.inf})
    adjustment = Adjustment(*(found[name].to_numpy() for name in Adjustment._fields))
    return pd.concat([backtest, _adjusted(rows, adjustment)], ignore_index=True)


def _of_whole_totals(curves: np.ndarray, names: list[str], totals: Totals) -> np.ndarray:
    """NaN for a series that is in no whole total."""
    is_forecast = np.isfinite(curves).all(axis=(1, 2))
    whole = whole_totals(totals, {name for name, found in zip(names, is_forecast, strict=True) if found})
    found, places = np.full(curves.shape, np.nan), {name: place for place, name in enumerate(names)}
    for group in hierarchies(whole):
        used = [places[name] for name in series_in(group)]
        found[used] = _adjustments(curves[used], series_in(group), group)
    return found


def _adjustments(curves: np.ndarray, names: list[str], totals: Totals) -> np.ndarray:
    """Move each curve as little as its uncertainty allows: weighted least squares, by the squared width of its band.

    A curve whose bands keep to one side of zero stops at zero, and the others move further.
    From [series, intervals, _WEIGHED] to [series, intervals, Adjustment].
    """
    sums = np.array([np.isin(names, parts).astype(float) - np.isin(names, total) for total, parts in totals.items()])
    values, q05, q95 = curves.T
    variances = (q95 - q05) ** 2 + 1e-12
    lowest = np.where((q05 >= 0).all(axis=0), 0, -np.inf)
    highest = np.where((q95 <= 0).all(axis=0) & (q05 < 0).any(axis=0), 0, np.inf)
    moved = _adding_up(values, variances, sums)
    while (crossed := ((moved < lowest) | (moved > highest)) & (variances > 0)).any():
        variances = np.where(crossed, 0, variances)
        moved = _adding_up(np.where(variances > 0, values, 0), variances, sums)
    return np.stack(np.broadcast_arrays(moved - values, lowest, highest)).T


def _adding_up(values: np.ndarray, variances: np.ndarray, sums: np.ndarray) -> np.ndarray:
    weighted = sums * variances[:, None, :]
    multipliers = np.linalg.pinv(weighted @ sums.T) @ (values @ sums.T)[..., None]
    return values - (weighted * multipliers).sum(axis=1)


def _adjusted(curve: pd.DataFrame, by: Adjustment) -> pd.DataFrame:
    moving = curve.filter(regex=r"^(forecast|q\d+)$")
    return curve.assign(**{name: np.clip(moving[name] + by.shift, by.lowest, by.highest) for name in moving})
