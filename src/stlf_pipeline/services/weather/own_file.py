"""Lay the user's weather file over what was fetched."""

import re

import numpy as np
import pandas as pd

from stlf_pipeline.reading.vocabulary import Meaning, words
from stlf_pipeline.series.readings import Readings
from stlf_pipeline.services.clock import HOUR, split_intervals
from stlf_pipeline.services.weather.assembly import KEYS, STAND_IN_LEAD, as_known

_MEANINGS = {
    "humidity": Meaning("rh|rh ?2 ?m|rhum|rel hum|relh|rf tu", "humid|feuchte|humedad|umid|湿度"),
    "wind_speed": Meaning("wind|wspd|ws|awnd", "wind ?speed|windgeschw|vitesse du vent|風速"),
    "cloud_cover": Meaning("tcc", "cloud|bewolk|nebulos"),
    "radiation": Meaning("ghi|ssrd", "radiation|radiacion|irradia|strahlung|rayonnement|日射"),
}
_ANOTHER_QUANTITY = Meaning("direct|diffuse|normal|specific|absolute|direction|gusts?|low|mid|high|max|min")
_METRES_A_SECOND = {"km ?h|kph": 1 / 3.6, "mph": 0.44704, "kts?|kn|knots?": 0.51444}
_OKTAS = 8
_HOURS_TO_COMPARE = 7 * 24
_SAME_SCALE = 1.8  # a knot is about half a metre a second; other units lie further apart


def in_service_terms(own: Readings) -> tuple[pd.DataFrame, list[str]]:
    """The file's rows by the hour, in the services' columns and units; and its columns that have no match."""
    table = own.table
    columns = {"temperature": table[own.temperature_columns].mean(axis=1)}
    others = [name for name in table if name not in (*KEYS, "minutes", *own.temperature_columns)]
    for column, means in _MEANINGS.items():
        if names := [name for name in others if means(name) and not _ANOTHER_QUANTITY(name)]:
            columns[column] = pd.concat([_converted(table[name], column) for name in names], axis=1).mean(axis=1)
            others = [name for name in others if name not in names]
    # A long reading stands for each of its hours. One that starts on a half hour goes where the grid would put it.
    starts = table.timestamp.where(table.minutes < 60, table.timestamp + HOUR / 2).dt.floor("h")
    source, times = split_intervals(pd.DatetimeIndex(starts), table.minutes.to_numpy(), HOUR)
    issued = pd.DatetimeIndex(table.issued_at)[source] if "issued_at" in table else times - STAND_IN_LEAD
    index = pd.MultiIndex.from_arrays([times.as_unit("us"), issued.as_unit("us")], names=KEYS)
    return pd.DataFrame(columns).iloc[source].set_axis(index).groupby(level=KEYS).mean(), others


def _converted(values: pd.Series, column: str) -> pd.Series:
    if column == "wind_speed":
        stated = (
            factor for unit, factor in _METRES_A_SECOND.items() if re.search(rf"\b({unit})\b", words(values.name))
        )
        return values * next(stated, 1)
    if column in ("humidity", "cloud_cover") and values.max() <= 1:
        return values * 100
    # A ninth okta says that the sky cannot be seen.
    return (
        values.clip(upper=_OKTAS) * 100 / _OKTAS if column == "cloud_cover" and values.max() <= _OKTAS + 1 else values
    )


def on_another_scale(own: pd.DataFrame, fetched: pd.DataFrame) -> dict[str, float]:
    """The file's columns that seem to have another unit, with how many times the service's values they are."""
    ratios = {}
    for column in own.columns.intersection(fetched.columns).drop("temperature"):
        both = pd.concat(
            [rows[column].groupby(level="timestamp").last() for rows in (own, fetched)], axis=1, sort=True
        ).dropna()
        ours, theirs = both.mean()
        if len(both) >= _HOURS_TO_COMPARE and theirs > 0 and not 1 / _SAME_SCALE < ours / theirs < _SAME_SCALE:
            ratios[column] = ours / theirs
    return ratios


def laid_over(own: pd.DataFrame, fetched: pd.DataFrame) -> pd.DataFrame:
    """From when the file first has a value for an hour, no fetched one counts."""
    times, issued = (fetched.index.get_level_values(key) for key in KEYS)
    kept = fetched.copy()
    for column in own.columns:
        first = own[column].dropna().reset_index().groupby("timestamp").issued_at.min()
        kept.loc[issued >= pd.DatetimeIndex(first.reindex(times)), column] = np.nan
    rows = pd.concat([kept.dropna(how="all"), own]).groupby(level=KEYS).last()
    return as_known(rows)[list(fetched.columns)]
