"""What the networks see of each hour, which network sees it, and the scales and components that this takes."""

from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.features.pca import fit_projection, project
from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.series.calendar import Special
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.day_types import MOST_DAY_TYPES

WEEK = 7
_WIDE_DAYS = np.array([1, 2, 7])
_SEASON_LEVELS = np.array([0.1, 0.3, 0.6, 0.9])
_MILD, _DEGREES = 15.0, 10.0  # wide inputs measure temperature from the first, in units of the second
_NOISE = 0.1  # in scaled units: a component weaker than this is not blown up to full size
_HOUR = np.arange(HOURS)
_FADING = np.exp(-_HOUR / 6)[:, None]
_HOUR_ANGLES = 2 * np.pi * np.outer(_HOUR, np.arange(1, 7)) / HOURS
_HOUR_WAVES = np.hstack([np.sin(_HOUR_ANGLES), np.cos(_HOUR_ANGLES)])


@dataclass(frozen=True)
class Samples:
    """A row for each day. An output stands for the load `offset + width × output`."""

    inputs: np.ndarray  # [days, 24, inputs]
    network: np.ndarray  # [days, 24]
    offset: np.ndarray  # [days, 1]
    width: np.ndarray  # [days, 1]
    parts: dict[str, int] = field(default_factory=dict)  # the inputs' names, and how many there are of each

    def to_load(self, outputs: np.ndarray) -> np.ndarray:
        return self.offset + self.width * np.asarray(outputs)

    def to_outputs(self, load: np.ndarray) -> np.ndarray:
        return ((load - self.offset) / self.width).astype(np.float32)


def training_rows(known: Known, settings: ElmanSettings) -> np.ndarray:
    return np.arange(max(WEEK, known.whole_days - settings.training_days), known.whole_days)


def fit_inputs(known: Known, settings: ElmanSettings, prepared: State) -> State:
    """The `pca` stage: all that `make_samples` needs, learned from the training days."""
    rows, calendar = training_rows(known, settings), known.calendar
    rows = rows[np.isfinite(known.actual[rows]).any(axis=1)]
    if not len(rows):
        raise ValueError("no load to learn from after the first week")
    actual, month = known.actual[rows], calendar.month[rows]
    first_week = np.argsort(calendar.weekday[:WEEK])
    rest_days, day_types = calendar.rest_day[first_week], calendar.day_type[first_week]
    regular = rows[calendar.special[rows] == Special.REGULAR]
    by_weekday = [regular[calendar.weekday[regular] == day] for day in range(WEEK)]
    profiles = np.stack([known.load[days if len(days) else rows].mean(axis=0) for days in by_weekday])
    lowest, highest = float(np.nanmin(actual)), float(np.nanmax(actual))
    with_weather = rows[known.has_weather[rows]] if known.has_weather[rows].any() else rows
    temperature = known.temperature[with_weather]
    layout: State = {
        "day_types": day_types,
        "networks": _networks(day_types, rest_days, settings),
        "rest_days": rest_days & (settings.networks not in ("single", "hour")),
        "profiles": profiles,
        "season": _season_levels(np.nanmean(actual, axis=1), month),
        # A tenth of headroom, for load that grows.
        "load_range": np.array([lowest, (highest + 0.1 * abs(highest) - lowest) or 1.0]),
        "temperature_range": np.array([temperature.min(), max(np.ptp(temperature), 1.0)]),
        "least_size": np.array(0.2 * np.nanmean(np.abs(actual)) or 1.0),
        "swing": np.array(1.0),
    }
    level, size = _last_week(layout, known.load, rows)
    layout["swing"] = np.array(max(np.nanstd((actual - level) / size), 0.01))
    noise = _NOISE if settings.inputs == "wide" else None
    for name, days, which in (("load", rows, 0), ("temperature", with_weather, 1)):
        lags = _lags(layout, known, known.load, days, calendar.weekday[days], settings)[which]
        layout[name] = fit_projection(lags.reshape(-1, lags.shape[-1]), settings.components, noise)
    return layout


def network_count(layout: State) -> int:
    """At least as many as there can be day types, so that all series share one compilation."""
    used = int(layout["networks"].max()) + 1
    return used if used == 1 else max(used, MOST_DAY_TYPES)


def sunday_of(layout: State) -> int:
    """The weekday with the least load, whatever its name."""
    return int(np.argmin(layout["profiles"].mean(axis=1)))


def input_days(layout: State, known: Known, rows: np.ndarray, settings: ElmanSettings) -> np.ndarray:
    """The rows whose load is an input to each of `rows`."""
    if settings.inputs == "wide":
        return _inside(rows[:, None] - _WIDE_DAYS)
    weekday = known.calendar.weekday[rows]
    days = _like_days(layout, rows, weekday, weekday)
    return _inside(np.column_stack([days, days[:, 2] - WEEK * layout["rest_days"][weekday]]))


def make_samples(
    layout: State, known: Known, load: np.ndarray, rows: np.ndarray, settings: ElmanSettings, as_sunday: bool = False
) -> Samples:
    """Inputs for `rows` from `load`, of which only earlier rows are read."""
    calendar = known.calendar
    moved = calendar.holiday[rows] & as_sunday
    weekday = np.where(moved, sunday_of(layout), calendar.weekday[rows])
    load_lags, temperatures = _lags(layout, known, load, rows, weekday, settings)
    hourly = {"load_component": project(layout["load"], load_lags)}
    weather = {"temperature_component": project(layout["temperature"], temperatures)}
    offset, width = _load_scale(layout, load, rows, settings)
    if settings.inputs == "thesis":
        number = np.where(layout["rest_days"][weekday], np.where(moved, 0.1, 0.9), (weekday + 1) / WEEK)
        daily = {"season": layout["season"][calendar.month[rows] - 1], "day_number": number}
        hourly["hour_wave"] = np.sin(np.pi * _HOUR / HOURS)[:, None]
    else:
        year = 2 * np.pi * np.outer(calendar.day_of_year[rows], [1, 2]) / 365.25
        yesterday = (load[rows - 1] - offset) / width
        daily = {
            "weekday": np.eye(WEEK)[weekday],
            "holiday_as_sunday": moved,
            "year_sine": np.sin(year),
            "year_cosine": np.cos(year),
            "yesterday_mean": yesterday.mean(axis=1),
            "yesterday_end": yesterday[:, -1],
            # The newest news: how the day before ended, against the same evening a week earlier.
            "yesterday_end_change": 3 * (load[rows - 1] - load[_inside(rows - 1 - WEEK)])[:, -1:] / width,
            # Told which input days were holidays, the network learns how far to trust them.
            "input_day_was_holiday": calendar.holiday[rows[:, None] - _WIDE_DAYS],
        }
        hourly |= {"hour_wave": _HOUR_WAVES, "yesterday_end_fading": yesterday[:, -1, None, None] * _FADING}
        weather |= _slow_weather(known, rows, temperatures[..., :: settings.lag_hours])
        if settings.output == "sigmoid":
            offset, width = offset - 5 * width, 10 * width
    all_day = {name: values.reshape(len(rows), 1, -1) for name, values in daily.items()}
    parts = {"constant": np.ones(1), **all_day, **hourly, **(weather if settings.temperature else {})}
    widths = {name: part.shape[-1] for name, part in parts.items()}
    inputs = np.empty((len(rows), HOURS, sum(widths.values())), np.float32)
    for (name, part), end in zip(parts.items(), accumulate(widths.values()), strict=True):
        inputs[..., end - widths[name] : end] = part
    return Samples(inputs, layout["networks"][weekday], offset, width, widths)


def _lags(
    layout: State, known: Known, load: np.ndarray, rows: np.ndarray, weekday: np.ndarray, settings: ElmanSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Scaled load and temperature, each [rows, 24, input days × lag hours]."""

    def hours_of(values: np.ndarray, days: np.ndarray) -> np.ndarray:
        return _hours_of(values, days, np.arange(settings.lag_hours))

    def flat(lags: np.ndarray) -> np.ndarray:
        return lags.reshape(len(rows), HOURS, -1)

    offset, width = (values[..., None] for values in _load_scale(layout, load, rows, settings))
    if settings.inputs == "wide":
        days = rows[:, None] - _WIDE_DAYS
        temperature = hours_of(known.temperature, np.column_stack([rows, days]))
        return (flat(hours_of(load, days)) - offset) / width, (flat(temperature) - _MILD) / _DEGREES

    days = _like_days(layout, rows, known.calendar.weekday[rows], weekday)
    rest = layout["rest_days"][weekday]

    def thesis_lags(values: np.ndarray, lowest: float, span: float) -> np.ndarray:
        lags = hours_of(values, days) - lowest
        lags[rest, :, 2] -= hours_of(values, days[rest, 2:] - WEEK)[:, :, 0] - lowest
        return flat(lags) / span

    return thesis_lags(load, *layout["load_range"]), thesis_lags(known.temperature, *layout["temperature_range"])


def _slow_weather(known: Known, rows: np.ndarray, same_hour: np.ndarray) -> dict[str, np.ndarray]:
    """Buildings remember the last day's weather, and load rises on both sides of mild."""
    past = _hours_of(known.temperature, rows[:, None] - np.array([0, 1, WEEK]), np.arange(0, HOURS, 3))
    levels = np.concatenate([same_hour, (past.mean(axis=-1) - _MILD) / _DEGREES], axis=-1)
    bends = np.sqrt(levels**2 + 0.1) - np.sqrt(0.1)
    no_weather = ~known.has_weather[rows, None, None]
    return {"temperature_mean": levels[..., -3:], "temperature_from_mild": bends, "no_weather": no_weather}


def _hours_of(values: np.ndarray, days: np.ndarray, back: np.ndarray) -> np.ndarray:
    """[rows, 24, days, back] from `days` [rows, days]: the value `back` hours before each hour of those days."""
    hours = _inside(days)[:, None, :, None] * HOURS + _HOUR[:, None, None] - back
    return values.take(hours, mode="clip")


def _inside(rows: np.ndarray) -> np.ndarray:
    """A day before the first is read from the same weekday of the first week."""
    return np.where(rows < 0, rows % WEEK, rows)


def _like_days(layout: State, rows: np.ndarray, weekday: np.ndarray, treated_as: np.ndarray) -> np.ndarray:
    """[rows, 3]: the three workdays before a workday; before a rest day, two of its kind and the day before."""
    back = np.arange(1, 3 * WEEK + 1)
    is_rest = layout["rest_days"][(weekday[:, None] - back) % WEEK]
    workdays = back[np.argsort(is_rest, axis=1, kind="stable")[:, :3]]
    same = (weekday - treated_as - 1) % WEEK + 1
    rest_days = np.column_stack([same, same + WEEK, np.ones_like(same)])
    return rows[:, None] - np.where(layout["rest_days"][treated_as, None], rest_days, workdays)


def _load_scale(
    layout: State, load: np.ndarray, rows: np.ndarray, settings: ElmanSettings
) -> tuple[np.ndarray, np.ndarray]:
    if settings.inputs == "thesis":
        lowest, span = layout["load_range"]
        return np.full((len(rows), 1), lowest), np.full((len(rows), 1), span)
    level, size = _last_week(layout, load, rows)
    return level, size * layout["swing"]


def _last_week(layout: State, load: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the mean size of the load in the week before each row. Net load's mean can be zero."""
    week = load[_inside(rows[:, None] - np.arange(1, WEEK + 1))].reshape(len(rows), -1)
    return week.mean(axis=1, keepdims=True), np.maximum(np.abs(week).mean(axis=1, keepdims=True), layout["least_size"])


def _networks(day_types: np.ndarray, rest_days: np.ndarray, settings: ElmanSettings) -> np.ndarray:
    """The network of each hour of the week, [7, 24]."""
    early = ~rest_days[:, None] & (day_types > 0)
    labels = {
        "day_type": day_types,
        "single": np.zeros_like(day_types),
        "weekday": np.where(early, WEEK, np.arange(WEEK)[:, None]),
        "hour": np.zeros_like(day_types) + _HOUR,
        "hour_and_day_type": np.where(early, 0, day_types) * HOURS + _HOUR,
    }[settings.networks]
    return np.unique(labels, return_inverse=True)[1].reshape(WEEK, HOURS).astype(np.int32)


def _season_levels(daily_load: np.ndarray, month: np.ndarray) -> np.ndarray:
    """Each month's mean load, rounded to the thesis's four levels. A month not yet seen follows its neighbours."""
    seen = np.unique(month)
    means = np.interp(np.arange(1, 13), seen, [daily_load[month == one].mean() for one in seen], period=12)
    scaled = 0.1 + 0.8 * (means - means.min()) / (np.ptp(means) or 1.0)
    return _SEASON_LEVELS[np.abs(scaled[:, None] - _SEASON_LEVELS).argmin(axis=1)]
