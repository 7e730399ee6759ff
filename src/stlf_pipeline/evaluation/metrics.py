"""Error measures of each model, overall and by kind of day, hour, weekday, month and lead day."""

import calendar as months

import numpy as np
import pandas as pd

from stlf_pipeline.forecasting.window import Window
from stlf_pipeline.models.contract import QUANTILES
from stlf_pipeline.series.calendar import Calendar, Special
from stlf_pipeline.series.clock import MINUTES_A_DAY, day_number, interval_minutes
from stlf_pipeline.series.day_types import WEEKDAYS
from stlf_pipeline.series.weather import WeatherGrid
from stlf_pipeline.services.findings import hindsight_stretches

SCORES = ["mape", "mae", "rmse", "mse", "nmse", "max_error", "bias", "mase", "peak_mape", "pinball", "coverage_90"]
METRIC_COLUMNS = ["model", "by", "group", "count", "zero_actuals", *SCORES]
_OBSERVED = "observed"


def weather_note(weather: WeatherGrid, findings: pd.DataFrame | None, window: Window) -> str:
    """What the test days' forecasts had for weather."""
    days, in_hindsight = window.end - window.start + 1, 0
    for first, last in hindsight_stretches(findings):
        in_hindsight += max(0, min(day_number(last), window.end) - max(day_number(first), window.start) + 1)
    if not weather.columns:
        return "none"
    if weather.holds_forecasts and not in_hindsight:
        return "forecasts as issued"
    some = f" on {in_hindsight} of {days} test days" if 0 < in_hindsight < days else ""
    return f"{_OBSERVED}{some}, which flatters the scores"


def flattery(notes: pd.Series) -> str:
    """A sentence for the reader of scores with these weather notes, or nothing."""
    found = {note.removeprefix(_OBSERVED) for note in notes.unique() if note.startswith(_OBSERVED)}
    ending = " on some days, which flatters the scores" if len(found) > 1 else next(iter(found), "")
    return f"Observed weather stood in for weather forecasts{ending}." if found else ""


def naive_error(history: np.ndarray) -> float:
    """MASE's scale: the mean error of the value a week earlier, over the days of `history`."""
    errors = np.abs(history[7:] - history[:-7])
    return float(np.nanmean(errors)) if np.nansum(errors) > 0 else np.nan


def with_local_time(backtest: pd.DataFrame, timezone: str, minutes: int = 60) -> pd.DataFrame:
    """The rows that can be scored, with the local `day` number and `hour`."""
    rows = backtest.dropna(subset=["actual", "forecast"])
    day, minute = np.divmod(interval_minutes(rows.timestamp, minutes, timezone), MINUTES_A_DAY)
    return rows.assign(day=day, hour=minute // 60)


def hourly_metrics(rows: pd.DataFrame, calendar: Calendar, first_day: int, scale: float) -> pd.DataFrame:
    """`rows` come from `with_local_time`. All but the `lead_day` groups are of lead day 1."""
    day = rows.day.to_numpy() - first_day
    kinds = [*calendar.day_type_names, "holiday", "near a holiday"]
    kind = np.select(
        [calendar.holiday[day], calendar.special[day] != Special.REGULAR],
        [len(kinds) - 2, len(kinds) - 1],
        calendar.day_type[day, rows.hour.to_numpy()],
    )
    errors = _errors(rows).assign(
        all="all",
        day_type=pd.Categorical.from_codes(kind, kinds),
        weekday=pd.Categorical.from_codes(calendar.weekday[day], WEEKDAYS),
        month=pd.Categorical.from_codes(calendar.month[day] - 1, months.month_name[1:]),
    )
    # A day's peak error is put on the row of its actual peak. So by hour, it is that of the days that peaked then.
    days = errors.groupby(["model", "lead_day", "day"], sort=False)
    peaks = days.actual.transform("max")
    is_peak = errors.index.isin(days.actual.idxmax()) & (peaks != 0) & (errors.lead_day > 0)
    errors["peak_mape"] = (100 * (days.forecast.transform("max") - peaks).abs() / peaks.abs()).where(is_peak)
    day_ahead = errors[errors.lead_day == 1]
    tables = [_scores(day_ahead, by, scale) for by in ("all", "day_type", "hour", "weekday", "month")]
    return pd.concat([*tables, _scores(errors, "lead_day", scale)], ignore_index=True)


def daily_metrics(backtest: pd.DataFrame, scales: dict[str, float]) -> pd.DataFrame:
    """For each target: over all lead days, and for each."""
    errors = _errors(backtest.dropna(subset=["actual", "forecast"])).assign(all="all", peak_mape=np.nan)
    tables = [
        _scores(errors[errors.target == target], by, scale).assign(target=target)
        for target, scale in scales.items()
        for by in ("all", "lead_day")
    ]
    return pd.concat(tables, ignore_index=True)[["target", *METRIC_COLUMNS]].drop(columns="peak_mape")


def intraday_metrics(updates: pd.DataFrame) -> pd.DataFrame:
    """By lead: the update, the day-ahead forecast and the last reading held, all on the same intervals."""
    rows = updates.dropna(subset=["actual", "forecast", "day_ahead", "last_reading"])
    others = {"day_ahead": rows.day_ahead, "persistence": rows.last_reading}
    without_bands = rows.assign(**dict.fromkeys(QUANTILES, np.nan))
    models = [without_bands.assign(model=name, forecast=forecast) for name, forecast in others.items()]
    errors = _errors(pd.concat([rows.assign(model="intraday"), *models], ignore_index=True))
    scores = _scores(errors.assign(peak_mape=np.nan), "lead_minutes", np.nan)
    scores = scores.assign(group=scores.group.astype(int)).rename(columns={"group": "lead_minutes"})
    return scores.drop(columns=["by", "mase", "peak_mape"])


def _errors(rows: pd.DataFrame) -> pd.DataFrame:
    error, levels = rows.forecast - rows.actual, np.array(list(QUANTILES.values()))
    shortfall = rows.actual.to_numpy()[:, None] - rows[list(QUANTILES)].to_numpy(float)
    return rows.assign(
        bias=error,
        mae=error.abs(),
        mse=error**2,
        mape=100 * error.abs() / rows.actual.abs().where(rows.actual != 0),
        zero_actuals=rows.actual == 0,
        pinball=np.maximum(levels * shortfall, (levels - 1) * shortfall).mean(axis=1),
        coverage_90=(100.0 * rows.actual.between(rows.q05, rows.q95)).where(rows.q05.notna()),
    )


def _scores(errors: pd.DataFrame, by: str, scale: float) -> pd.DataFrame:
    groups = errors.groupby(["model", by])
    scores = groups[["mape", "mae", "mse", "bias", "peak_mape", "pinball", "coverage_90"]].mean()
    variance = groups.actual.var(ddof=0)
    scores = scores.assign(
        count=groups.size(),
        zero_actuals=groups.zero_actuals.sum(),
        rmse=np.sqrt(scores.mse),
        nmse=scores.mse / variance.where(variance > 0),
        max_error=groups.mae.max(),
        mase=scores.mae / scale,
    ).reset_index()
    return scores.assign(by=by, group=scores[by].astype(str))[METRIC_COLUMNS]
