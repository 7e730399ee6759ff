"""The benchmark cases, and scoring that does not rely on the product's own cleaning."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import holidays
import pandas as pd
import yaml

HERE = Path(__file__).resolve().parent
SAMPLE = HERE.parent / "data" / "01_raw"


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    files: list[Path]
    country: str
    first: dt.date
    start: dt.date
    end: dt.date
    timezone: str = "UTC"
    subdivision: str | None = None
    issue_hour: int = 24
    weather_forecasts: Path | None = None
    net: bool = False  # the load may come near zero, so errors count against its mean size

    def clock(self, stamps: pd.Series) -> pd.Series:
        return pd.to_datetime(stamps, utc=True).dt.tz_convert(self.timezone).dt.tz_localize(None)

    @cached_property
    def raw(self) -> pd.DataFrame:
        """The publisher's rows, faults and all."""
        table, *others = map(pd.read_csv, self.files)
        for other in others:
            table = table.merge(other, how="outer")
        return table[self.clock(table.timestamp).dt.date.between(self.first, self.end)]

    @cached_property
    def hours(self) -> pd.DataFrame:
        """Means for each hour of the local clock. A load far from its neighbours or from the usual is blank."""
        table = self.raw.reindex(columns=["load", "temperature", "operator_forecast"])
        beside_neighbours = table.load / table.load.rolling(5, center=True, min_periods=1).median()
        sound = beside_neighbours.between(0.6, 1.5) & (table.load / table.load.median()).between(0.2, 4)
        table["load"] = table.load[sound | self.net]
        table["operator_forecast"] = table.operator_forecast[table.operator_forecast > 0]
        every_hour = pd.date_range(self.first, self.end + dt.timedelta(days=1), freq="h", inclusive="left")
        return self.by_hour(table, self.raw.timestamp).reindex(every_hour)

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The weather forecasts, each counted as issued an hour before the load forecast of its day."""
        table = pd.read_csv(self.weather_forecasts)
        issued = self.clock(table.timestamp).dt.normalize() - pd.Timedelta(hours=25 - self.issue_hour)
        return table.assign(issued_at=issued.dt.tz_localize(self.timezone).map(pd.Timestamp.isoformat))

    def by_hour(self, values: pd.DataFrame, stamps: pd.Series) -> pd.DataFrame:
        return values.groupby(self.clock(stamps).dt.floor("h")).mean()

    def is_holiday(self, times: pd.DatetimeIndex) -> pd.Series:
        days = holidays.country_holidays(self.country, self.subdivision)
        return pd.Series([date in days for date in times.date], times)

    def score(self, forecast: pd.DataFrame) -> dict[str, float]:
        """`forecast` has a row for each hour, with `forecast` and perhaps `q05` and `q95`."""
        actual = self.hours.load[str(self.start) :].dropna()
        forecast = forecast.reindex(actual.index)
        percent = 100 * (forecast.forecast - actual).abs() / (actual.abs().mean() if self.net else actual)
        holiday = self.is_holiday(actual.index)
        scores = {"mape": percent.mean(), "regular": percent[~holiday].mean(), "holiday": percent[holiday].mean()}
        if "q05" in forecast and forecast.q05.notna().any():
            inside = 100 * actual.between(forecast.q05, forecast.q95)
            scores |= {"in 90% band": inside.mean(), "worst hour": inside.groupby(inside.index.hour).mean().min()}
        return scores | {"empty hours": percent.isna().sum()}


def load_cases(folder: Path | None) -> dict[str, Case]:
    """With no folder, the sample's case alone."""
    listed = yaml.safe_load((HERE / "cases.yml").read_text("utf-8"))
    if folder is None:
        return {"gefcom": Case("gefcom", **listed["gefcom"] | {"files": [SAMPLE / "load.csv", SAMPLE / "weather.csv"]})}
    for case in listed.values():
        case["files"] = [folder / file for file in case["files"]]
        if "weather_forecasts" in case:
            case["weather_forecasts"] = folder / case["weather_forecasts"]
    return {name: Case(name, **case) for name, case in listed.items()}
