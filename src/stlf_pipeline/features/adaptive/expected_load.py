"""The load that weather and calendar alone would lead one to expect: the first stage of both adaptive models.

They forecast from how the recent load departed from it. A hot Sunday or a holiday among the lags then misleads
them no longer, and a holiday's own profile comes from the years before.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from stlf_pipeline.features.adaptive.day_flags import day_flags
from stlf_pipeline.features.adaptive.drivers import fit_driver_scale, scaled_drivers
from stlf_pipeline.features.adaptive.expected_inputs import INPUTS, Day, day_of_the_week, heating_and_cooling
from stlf_pipeline.features.adaptive.groups import Columns, GroupNames
from stlf_pipeline.features.adaptive.other_weather import fit_patterns, weather_patterns
from stlf_pipeline.features.known import Features, Known, known_from
from stlf_pipeline.features.lags import WEATHER_DAYS, Examples
from stlf_pipeline.features.load_scale import choose_bend, fit_scale, scaled, unscaled
from stlf_pipeline.features.temperature import temperatures
from stlf_pipeline.learning.recursive_ridge import Ridge, apply_ridge, fit_ridge, left_out_values, update_ridge
from stlf_pipeline.learning.state import State
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates, numbered

KEPT_DAYS = 2048  # the most that are fitted on, and that a stored model keeps
# Towards the expected load: the season's average day in mild weather, this day in it, and this day in its own weather.
STEPS = ("base", "mild", "with_usual_drivers")
_NAMED_HOLIDAYS = 24
_FORGETTING = 0.9995
_NOISE = 0.12
_STAND_IN_WEIGHT = 0.3
_LEAST_SPREAD = 0.01
_BRIGHTEST = 2.0  # of what the fit saw
_USUAL_CLEARNESS = 0.7
_ISSUES_AT_ONCE = 32
_MILD = 17.0  # °C: the weather part is what the day's weather adds to this


@dataclass(frozen=True)
class Regression:
    """From weather and calendar to the load on `scale`."""

    scale: State
    weather_mix: np.ndarray  # from the other weather columns to their patterns
    holidays: np.ndarray  # the `holiday_id` that each column of `each_holiday` stands for; 0 while it is free
    fit_issue: int
    groups: GroupNames | None  # None, and `ridge` empty, only on the way to the first fit
    ridge: Ridge
    driver_scale: np.ndarray = field(default_factory=lambda: np.zeros((2, 0)))
    brightest: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the scales of `Weather.sun`
    # Whether a holiday is kept from misleading the lags, and they it. Format 1 learned without that.
    shields_holidays: bool = False
    stations: int = 0  # how many of the other weather columns are learned from as observed, not as last forecast


@dataclass(frozen=True)
class ExpectedLoad:
    """The regression as `issue` left it, and what it expected of each day from `start_day` on, in MW.

    A day that it was fitted on has the value of a fit without that day, or the second stage would trust it too much.
    """

    regression: Regression
    schedule: Schedule
    issue: int
    start_day: int
    issued: np.ndarray  # [leads, days, 24] when the day had each lead
    had_weather: np.ndarray  # [leads, days] whether that rested on real weather
    begun: np.ndarray  # [days, 24] when it was the first day not known to its end
    settled: np.ndarray  # [days, 24] when it was over, just before it was learned
    steps: np.ndarray | None = None  # [STEPS, leads, days, 24] for the days walked

    def tables(self) -> list[Table]:
        leads, cell = self.schedule.leads, "lead_day date hour"
        keys = [dates(self.start_day, len(self.settled)), HOUR, numbered("lead_day", len(leads), leads[0])]
        columns = [
            Column("expected", self.issued, cell),
            *([] if self.steps is None else [Column(STEPS, self.steps, f"{NAMES} {cell}")]),
            Column("expected_when_begun", self.begun, "date hour"),
            Column("expected_when_over", self.settled, "date hour"),
            Column("had_weather", self.had_weather, "lead_day date"),
        ]
        return [Table(cell, keys, columns)]

    def to_keep(self) -> "ExpectedLoad":
        """What later issues need."""
        dropped = max(0, self.issue - self.start_day - KEPT_DAYS)
        by_lead = self.issued[:, dropped:], self.had_weather[:, dropped:]
        by_day = self.begun[dropped:], self.settled[dropped:]
        return ExpectedLoad(self.regression, self.schedule, self.issue, self.start_day + dropped, *by_lead, *by_day)


class Weather(NamedTuple):
    history: np.ndarray  # [days, 8, 24]: the day's temperature, then that of the days before
    patterns: np.ndarray  # [patterns, days, 24] of the other columns
    present: np.ndarray  # [days] the temperature is real
    blind: np.ndarray  # [days] there is not even a stand-in that follows the season
    sun: np.ndarray  # [2 or 0, days, 24] radiation and its clear-sky course, up to about one
    drivers: np.ndarray  # [drivers, days, 24] on their scale
    lacks_driver: np.ndarray  # [days]

    @property
    def weight(self) -> np.ndarray:
        """[days, 1] how much a day counts for learning."""
        return np.where((self.present | self.blind) & ~self.lacks_driver, 1, _STAND_IN_WEIGHT)[:, None]


def weather_of(regression: Regression, examples: Examples) -> Weather:
    history, present = examples["temperature"], examples["has_weather"]
    blind = ~present & (history == history[:, :1, :1]).all(axis=(1, 2))
    patterns = weather_patterns(regression.weather_mix, history[:, 0], examples["other_weather"][:, 0])
    sun = examples["sunshine"].swapaxes(0, 1)[: len(regression.brightest)] / regression.brightest[:, None, None]
    sun = np.clip(sun, 0, _BRIGHTEST)
    drivers = scaled_drivers(regression.driver_scale, examples["drivers"])
    return Weather(history, patterns * present[:, None], present, blind, sun, drivers, examples["lacks_driver"])


def fit_expected(known: Known) -> ExpectedLoad:
    rows, leads = _training_rows(known), known.schedule.leads
    readings = known.actual[rows][np.isfinite(known.actual[rows])].astype(float)
    if not len(readings):
        raise ValueError("there is no reading to learn from")
    newest, observed = _newest_weather(known, rows, known.stations), known.has_weather[rows]
    regression = Regression(
        scale=fit_scale(readings, choose_bend(readings, gross=0.5, net=4), _LEAST_SPREAD),
        weather_mix=fit_patterns(known.temperature[rows][observed], newest["other_weather"][observed, 0]),
        holidays=_name_holidays(np.zeros(_NAMED_HOLIDAYS, np.int64), known.calendar.holiday_id[rows][::-1]),
        fit_issue=known.issue,
        groups=None,
        shields_holidays=True,
        ridge=cast(Ridge, {}),
        stations=known.stations,
        brightest=_brightest(newest["sunshine"][observed]),
        driver_scale=fit_driver_scale(newest["drivers"]),
    )
    regression, columns, left_out = _fit_ridge(regression, known)
    unsettled = np.arange(known.whole_days, len(known.load))
    ahead = _apply(regression, known, unsettled, _newest_weather(known, unsettled, regression.stations))
    settled = np.concatenate([left_out, ahead])
    issued, had_weather = np.tile(settled, (len(leads), 1, 1)), np.zeros((len(leads), len(settled)), bool)
    for layer, lead in enumerate(leads):
        forecast = known.weather(lead, rows) | _drivers(known, lead, rows)
        had_weather[layer, : len(rows)] = forecast["has_weather"]
        if not all(np.array_equal(forecast[name], newest[name], equal_nan=True) for name in ("temperature", "drivers")):
            change = _apply(regression, known, rows, forecast) - apply_ridge(regression.ridge, columns)
            issued[layer, : len(rows)] += change
    issued, settled = (unscaled(regression.scale, values).astype(np.float32) for values in (issued, settled))
    start_day = known.first_day + int(rows[0])
    return ExpectedLoad(
        regression, known.schedule, known.issue, start_day, issued, had_weather, settled.copy(), settled
    )


def walk_expected(start: ExpectedLoad, features: Features, last: int, refit_at: Container[int] = ()) -> ExpectedLoad:
    """At each issue up to `last`: note what was expected of the newly known day, learn it, and look ahead."""
    more = last - start.issue
    record = replace(
        start,
        issue=last,
        issued=np.pad(start.issued, ((0, 0), (0, more), (0, 0)), constant_values=np.nan),
        had_weather=np.pad(start.had_weather, ((0, 0), (0, more))),
        begun=np.pad(start.begun, ((0, more), (0, 0)), constant_values=np.nan),
        settled=np.pad(start.settled, ((0, more), (0, 0)), constant_values=np.nan),
    )
    steps = np.full((len(STEPS), *record.issued.shape), np.nan, np.float32)
    regression, layers, offset = start.regression, np.arange(len(record.issued)), features.first_day - start.start_day
    # A stored model has been through its own issue, and makes it again only if there is no newer one.
    first = start.issue + 1 if more and start.issue > regression.fit_issue else start.issue
    for known, holidays, weight, columns in _laid_out(regression, features, first, last):
        newest, days = known.whole_days - 1, known.target_rows + offset
        if known.issue > start.issue:
            record.settled[newest + offset] = _expected(regression, columns[:, :1])[0]
            target, day = scaled(regression.scale, known.actual[newest]), known.first_day + newest
            ridge = update_ridge(regression.ridge, columns[:, 0], target, weight, _FORGETTING, day)
            is_new_holiday = known.calendar.holiday_id[newest] not in (0, *regression.holidays)
            regression = replace(regression, ridge=ridge, holidays=holidays)
            if is_new_holiday and regression.shields_holidays:
                # Its surprise is its own, and says nothing of the days after it.
                record.settled[newest + offset] = _expected(regression, columns[:, :1])[0]
            if known.issue in refit_at:
                regression = _fit_ridge(regression, known)[0]
        values = _expected(regression, columns[:, 1:])
        record.begun[known.whole_days + offset], ahead = values[0], values[1:].reshape(-1, len(layers), HOURS)
        steps[:, layers, days], record.issued[layers, days] = ahead[: len(STEPS)], ahead[-1]
        record.had_weather[layers, days] = known.has_weather[known.target_rows]
    return replace(record, regression=regression, steps=steps)


def _brightest(sunshine: np.ndarray) -> np.ndarray:
    """Empty, so that the sun is no input, if there is no radiation or it has hardly varied."""
    highest = sunshine.max(axis=(0, 2), initial=0)
    varies = sunshine.size and (sunshine.std(axis=(0, 2)) > _LEAST_SPREAD * highest).all()
    return highest if varies else np.zeros(0)


def _training_rows(known: Known) -> np.ndarray:
    return np.arange(max(0, known.whole_days - KEPT_DAYS), known.whole_days)


def _fit_ridge(regression: Regression, known: Known) -> tuple[Regression, np.ndarray, np.ndarray]:
    """Also gives the training days' columns, and their values as fitted without them."""
    rows = _training_rows(known)
    weather = weather_of(regression, _newest_weather(known, rows, regression.stations))
    columns, target = _columns(regression, known, rows, weather), scaled(regression.scale, known.actual[rows])
    ridge, weight = fit_ridge(columns.values, target, weather.weight, columns.penalty, _FORGETTING, _NOISE)
    left_out = left_out_values(ridge, columns.values, target, weight)
    return replace(regression, groups=columns.names, ridge=ridge), columns.values, left_out


def _laid_out(
    regression: Regression, features: Features, first: int, last: int
) -> Iterator[tuple[Known, np.ndarray, np.ndarray, np.ndarray]]:
    """For each issue: what it knows, the holidays named by then, its newest day's weight, and its days' columns.

    A month's columns cost little more than a day's. A holiday has no coefficient before it is named and learned, so it
    makes no difference that its column comes early.
    """
    for start in range(first, last + 1, _ISSUES_AT_ONCE):
        issues, named = list(known_from(features, start, min(last, start + _ISSUES_AT_ONCE - 1))), []
        for known in issues:
            named.append(_name_holidays(regression.holidays, known.calendar.holiday_id[[known.whole_days - 1]]))
            regression = replace(regression, holidays=named[-1])
        rows, weathers = zip(*(_days_of_issue(regression, known) for known in issues), strict=True)
        columns = _columns(regression, known, np.concatenate(rows), _joined(weathers))
        values = columns.values.reshape(len(columns.values), len(issues), -1, HOURS)
        average_day = values[:, :, 2 : 2 + len(known.target_rows)]
        average_day[columns.come_from("calendar")] = 0
        share_of_days = np.array([*[1 / 7] * 7, known.calendar.rest_day[:7].mean()])
        average_day[columns.belong_to(day_of_the_week)] = share_of_days[:, None, None, None]
        weights = (weather.weight[0] for weather in weathers)
        yield from zip(issues, named, weights, map(np.ascontiguousarray, values.swapaxes(0, 1)), strict=True)


def _days_of_issue(regression: Regression, known: Known) -> tuple[np.ndarray, Weather]:
    """The newest whole day and the next; then the lead days for each of `STEPS`, and again if there are drivers."""
    leads, has_drivers = len(known.target_rows), bool(regression.driver_scale.size)
    rows = np.concatenate([[known.whole_days - 1, known.whole_days], *[known.target_rows] * (len(STEPS) + has_drivers)])
    weather = weather_of(regression, _newest_weather(known, rows, regression.stations))
    in_mild_weather = slice(2, 2 + 2 * leads)
    weather.history[in_mild_weather][~weather.blind[in_mild_weather]], weather.patterns[:, in_mild_weather] = _MILD, 0
    weather.sun[:1, in_mild_weather] = _USUAL_CLEARNESS * weather.sun[1:, in_mild_weather]
    weather.drivers[:, 2 : 2 + len(STEPS) * leads] = 0
    return rows, weather


def _joined(weathers: tuple[Weather, ...]) -> Weather:
    """In double precision, so that a day comes out the same whichever others are made with it."""
    history, *others = zip(*weathers, strict=True)
    joined = (np.concatenate(own, axis=0 if own[0].ndim == 1 else 1) for own in others)
    return Weather(np.concatenate(history, dtype=float), *joined)


def _expected(regression: Regression, columns: np.ndarray) -> np.ndarray:
    return unscaled(regression.scale, apply_ridge(regression.ridge, columns))


def _apply(regression: Regression, known: Known, rows: np.ndarray, weather: Examples) -> np.ndarray:
    return apply_ridge(regression.ridge, _columns(regression, known, rows, weather_of(regression, weather)).values)


def _newest_weather(known: Known, rows: np.ndarray, stations: int) -> Examples:
    """The temperatures as this issue knows them. Of the other columns, a past day has its last forecast."""
    leads = np.maximum(rows - known.tomorrow + 1, known.schedule.leads[0])
    last_forecast = known.weather(leads, rows)
    if stations:
        observed = known.weather(rows - known.tomorrow + 1, rows)["other_weather"]
        last_forecast["other_weather"][..., :stations] = observed[..., :stations]
    return {
        "temperature": known.temperature[np.maximum(rows[:, None] - np.arange(WEATHER_DAYS), 0)],
        **{name: last_forecast[name] for name in ("other_weather", "sunshine")},
        "has_weather": known.has_weather[rows],
        **_drivers(known, rows - known.tomorrow + 1, rows),
    }


def _drivers(known: Known, leads: int | np.ndarray, rows: np.ndarray) -> Examples:
    return dict(zip(("drivers", "lacks_driver"), known.drivers(leads, rows), strict=True))


def _name_holidays(named: np.ndarray, holiday_ids: np.ndarray) -> np.ndarray:
    """Give each holiday that is new a free column, while there are any."""
    if not holiday_ids.any():
        return named
    distinct = [number for number in dict.fromkeys([*named.tolist(), *holiday_ids.tolist()]) if number]
    return np.array((distinct + [0] * len(named))[: len(named)])


def _columns(regression: Regression, known: Known, rows: np.ndarray, weather: Weather) -> Columns:
    holiday_id, temperature = known.calendar.holiday_id[rows, None], temperatures(weather.history)
    day = Day(
        flags=day_flags(known.calendar, rows),
        named_holiday=(holiday_id == regression.holidays[:, None, None]) & (holiday_id > 0),
        years=(known.first_day + rows[:, None] - regression.fit_issue) / 365,
        temperature=temperature,
        felt=heating_and_cooling(temperature.morning),
        patterns=weather.patterns,
        blind=weather.blind[:, None],
        sun=weather.sun,
        drivers=weather.drivers,
    )
    return INPUTS.lay_out(day, len(rows), regression.groups)
