"""A fleet's peer: one LightGBM for all series. Run as `mlforecast_peer.py JOB` in a folder that `fleet.py` has made."""

import sys

import holidays
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean
from mlforecast.target_transforms import LocalStandardScaler

TEST_DAYS, HOURS = 91, 24
COLUMNS = {"id_col": "series_id", "time_col": "timestamp", "target_col": "load", "static_features": []}


def new_model() -> MLForecast:
    trees = LGBMRegressor(objective="huber", n_estimators=500, learning_rate=0.08, num_leaves=127, verbose=-1)
    return MLForecast(
        {"forecast": trees},
        freq="h",
        lags=[HOURS, HOURS + 1, *(days * HOURS for days in (2, 3, 7, 14))],
        lag_transforms={HOURS: [RollingMean(days * HOURS) for days in (1, 7)]},
        date_features=["hour", "dayofweek", "dayofyear"],
        target_transforms=[LocalStandardScaler()],
    )


def weather_and_calendar() -> pd.DataFrame:
    table = pd.read_csv("weather.csv", parse_dates=["timestamp"])
    table = table.set_index(table.timestamp.dt.tz_localize(None))[["temperature"]].resample("h").mean().interpolate()
    days_off = holidays.country_holidays("US", years=table.index.year.unique().tolist())
    return table.assign(
        yesterday=table.temperature.shift(HOURS).bfill(),
        last_hours=table.temperature.ewm(halflife=3).mean(),
        last_days=table.temperature.ewm(halflife=HOURS).mean(),
        holiday=table.index.floor("D").isin(pd.to_datetime(list(days_off))),
    ).reset_index()


def main(job: str) -> None:
    load, inputs = pd.read_parquet("load.parquet"), weather_and_calendar()
    load = load.assign(load=load.groupby("series_id").load.ffill())
    match job:
        case "backtest":
            days = new_model().cross_validation(load.merge(inputs), TEST_DAYS, HOURS, refit=False, **COLUMNS)
            days.to_parquet("peer.parquet")
        case "retrain":
            new_model().fit(load.merge(inputs), **COLUMNS).save("peer_model")
        case "forecast":
            model = MLForecast.load("peer_model")
            model.update(load[load.timestamp.dt.floor("D") == load.timestamp.max().floor("D")])
            model.predict(HOURS, X_df=model.make_future_dataframe(HOURS).merge(inputs)).to_csv("peer.csv")


if __name__ == "__main__":
    main(sys.argv[1])
