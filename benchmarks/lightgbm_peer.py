"""The peer to beat: LightGBM on an analyst's features, refitted every 30 days. Alone, it backtests the sample."""

import lightgbm
import numpy as np
import pandas as pd
from cases import Case, load_cases

REFIT_DAYS = 30
BOOSTING = {
    "objective": "huber",
    "alpha": 0.03,
    "num_iterations": 700,
    "learning_rate": 0.08,
    "num_leaves": 63,
    "min_data_in_leaf": 30,
    "feature_fraction": 0.6,
    "num_threads": 2,
    "verbose": -1,
}


def daily(hours: pd.Series, how: str) -> pd.Series:
    return hours.groupby(hours.index.normalize()).transform(how)


def load_features(load: pd.Series, issue_hour: int) -> tuple[pd.DataFrame, pd.Series]:
    """Lags as shares of the last known week's mean, and that mean."""
    load = load.interpolate(limit=3)
    load = load.groupby([load.index.day_of_week, load.index.hour]).ffill().bfill()
    yesterday = load.shift(24).where(load.index.hour < issue_hour, load.shift(48))
    level = daily(yesterday.rolling(168, min_periods=1).mean(), "last")
    newest = daily(load.shift(24).where(load.index.hour == issue_hour - 1), "max")
    lags = {"yesterday": yesterday, **{f"{days} days": load.shift(24 * days) for days in (2, 3, 7, 14)}}
    lags["week"] = sum(yesterday.shift(24 * days) for days in range(7)) / 7
    lags |= {"newest": newest, "mean": daily(yesterday, "mean"), "highest": daily(yesterday, "max")}
    trends = {f"trend {days}": newest / newest.shift(24 * days) for days in (1, 7)}
    trends["on the week"] = yesterday / yesterday.shift(168)
    return pd.DataFrame(lags).div(level, axis=0).assign(**trends), level


def weather_features(temperature: pd.Series) -> pd.DataFrame:
    now = temperature.interpolate().bfill().fillna(0)
    columns = {"now": now, "yesterday": now.shift(24), "change": now.diff(24), "last week": now.shift(168)}
    columns |= {f"smooth {hours}": now.ewm(halflife=hours).mean() for hours in (3, 12, 48)}
    columns |= {how: daily(now, how) for how in ("min", "mean", "max")}
    columns |= {
        "yesterday mean": columns["mean"].shift(24),
        "week mean": daily(now.shift(24).rolling(168).mean(), "last"),
    }
    return pd.DataFrame(columns).add_prefix("temperature ")


def calendar_features(case: Case, times: pd.DatetimeIndex) -> pd.DataFrame:
    def holiday(days: int) -> np.ndarray:
        return case.is_holiday(times[::24] + pd.Timedelta(days=days)).to_numpy().repeat(24)

    weekday = times.day_of_week
    table = pd.DataFrame({"hour": times.hour, "weekday": weekday, "day of year": times.day_of_year}, times)
    table["holiday"], table["tomorrow"], table["1 ago"], table["2 ago"] = map(holiday, (0, 1, -1, -2))
    for days in (0, 1, 7):
        table[f"lost workday {days}"] = holiday(-days) & ((weekday - days) % 7 < 5)
    table["bridge"] = ~holiday(0) & (((weekday == 0) & holiday(1)) | ((weekday == 4) & holiday(-1)))
    table["year end"] = ((times.month == 12) & (times.day > 23)) | (times.day_of_year < 3)
    table["year end workday"] = table["year end"] & (weekday < 5)
    for name, days in (("bridge", 1), ("year end", 1), ("year end", 7)):
        table[f"{name} {days} ago"] = table[name].shift(24 * days, fill_value=False)
    return table


def backtest(case: Case) -> pd.Series:
    hours = case.hours
    lags, level = load_features(hours.load, case.issue_hour)
    features = pd.concat([lags, weather_features(hours.temperature), calendar_features(case, hours.index)], axis=1)
    inputs, target = features.to_numpy(float), (hours.load / level).to_numpy()
    forecast, rows = np.full(len(hours), np.nan), np.arange(len(hours))
    for begin in range(hours.index.searchsorted(str(case.start)), len(hours), 24 * REFIT_DAYS):
        known = (rows >= 24 * 14) & (rows < begin - 24 + case.issue_hour) & np.isfinite(target)
        model = lightgbm.train(BOOSTING, lightgbm.Dataset(inputs[known], target[known]))
        ahead = slice(begin, begin + 24 * REFIT_DAYS)
        forecast[ahead] = model.predict(inputs[ahead])
    return level * forecast


if __name__ == "__main__":
    sample = load_cases(None)["gefcom"]
    print(f"MAPE {sample.score(backtest(sample).to_frame('forecast'))['mape']:.2f}")
