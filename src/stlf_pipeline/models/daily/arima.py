"""Seasonal ARIMA with a weekly period: the thesis' daily baseline and, by default, a regression with ARIMA errors."""

from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from stlf_pipeline.features.daily.known import TARGETS, DailyKnown
from stlf_pipeline.learning.arma_recursion import forecast, lag_polynomial, multiply, start_process
from stlf_pipeline.models.contract import Model, State, Switches
from stlf_pipeline.models.shared.effects import (
    EffectSettings,
    bridged,
    fit_effects,
    remainder,
    restore,
    steps_ahead,
    update_effects,
)

_WEEK = 7
_RUN_UP_DAYS = 84  # the effects' coefficients move each day, so the process is run afresh over these


class ArimaSettings(EffectSettings):
    PAPER: ClassVar[Switches] = {"remove_effects": False}

    history_days: int = Field(1095, ge=14, description="Days on which the orders and coefficients are chosen")


class Order(NamedTuple):
    ar: int
    ma: int
    difference: int  # in days


_LAGS = (0, 1), (1, 1), (2, 1), (1, 2)
_LARGEST_CORRELATION = 0.96


def fit(known: DailyKnown, settings: ArimaSettings, prepared: State) -> State:
    effects = fit_effects(known, settings)
    history = remainder(effects, known, settings.history_days)
    orders = [Order(ar, ma, _difference(settings)) for ar, ma in _LAGS]
    processes = map(choose_process, bridged(history).T, np.isfinite(history).T, [orders] * len(TARGETS))
    return {"effects": effects, **dict(zip(TARGETS, processes, strict=True))}


def update(state: State, known: DailyKnown, settings: ArimaSettings) -> State:
    return {**state, "effects": update_effects(state["effects"], known)}


def predict(state: State, known: DailyKnown, settings: ArimaSettings) -> np.ndarray:
    history = remainder(state["effects"], known, _RUN_UP_DAYS)
    ahead = []
    for name, values, whole in zip(TARGETS, history.T, bridged(history).T, strict=True):
        ar, ma = state[name]["ar"], state[name]["ma"]
        # A past that the difference turns into zeros agrees with starting from no shocks.
        before = whole[np.arange(1 - len(ar), 0) % _difference(settings)]
        process = start_process(ar, ma, np.concatenate([before, values]))
        ahead.append(forecast(process, steps_ahead(known)))
    return restore(state["effects"], known, np.column_stack(ahead))


def choose_process(series: np.ndarray, read: np.ndarray, orders: list[Order]) -> State:
    """The lag polynomials, fitted by conditional least squares, of the order with the lowest Bayesian criterion."""
    from scipy.optimize import least_squares
    from scipy.signal import lfilter

    scored = read & (np.arange(len(series)) > _WEEK)
    count = max(int(scored.sum()), 2)

    def shocks(numbers: np.ndarray, order: Order) -> np.ndarray:
        process = _polynomials(numbers, order)
        from_rest = series - np.resize(series[: order.difference], len(series))
        # The faint pull toward zero settles coefficients that cancel each other, or that too few days decide.
        return np.append(lfilter(process["ar"], process["ma"], from_rest)[scored], 0.05 * numbers)

    def fitted(order: Order) -> tuple[float, State]:
        found = least_squares(shocks, np.full(order.ar + order.ma + 2, 0.1), args=(order,), ftol=1e-4, max_nfev=30)
        return count * np.log(found.cost + 1e-12) + len(found.x) * np.log(count), _polynomials(found.x, order)

    return min(map(fitted, orders), key=lambda candidate: candidate[0])[1]


def _difference(settings: ArimaSettings) -> int:
    """Taking out the effects takes out the week too, and a weekly difference would then only add noise."""
    return 1 if settings.remove_effects else _WEEK


def _polynomials(numbers: np.ndarray, order: Order) -> State:
    """Any numbers give a stationary, invertible process: they are its partial autocorrelations, unbounded."""
    ar, ma, weekly_ar, weekly_ma = np.split(_LARGEST_CORRELATION * np.tanh(numbers), np.cumsum([order.ar, order.ma, 1]))
    difference = lag_polynomial([-1], order.difference)
    return {
        "ar": multiply([_stable(ar), lag_polynomial(-weekly_ar, _WEEK), difference]),
        "ma": multiply([_stable(ma), lag_polynomial(-weekly_ma, _WEEK)]),
    }


def _stable(correlations: np.ndarray) -> np.ndarray:
    polynomial = np.ones(1)
    for correlation in correlations:
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial - correlation * polynomial[::-1]
    return polynomial


MODEL = Model(ArimaSettings, fit, predict, update)
