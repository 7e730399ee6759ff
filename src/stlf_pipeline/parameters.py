"""Every parameter, with its default and its limits."""

import datetime as dt
import difflib
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    FiniteFloat,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from stlf_pipeline.errors import InputError
from stlf_pipeline.forecasting.ensemble.hourly import EnsembleSettings
from stlf_pipeline.forecasting.publishing.bundle import Recipe
from stlf_pipeline.models.contract import ModelSettings
from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS, daily_model, hourly_model
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, WeatherOptions
from stlf_pipeline.series.schedule import Schedule
from stlf_pipeline.series.site import Site
from stlf_pipeline.services.options import LoadServiceOptions, Place, Places, WeatherServiceOptions

_SOME_GROUPS = "some groups"


class Group(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, values: Any) -> Any:
        return (
            {key: value for key, value in values.items() if value is not None} if isinstance(values, dict) else values
        )


class LoadParameters(LoadServiceOptions, LoadOptions):
    @model_validator(mode="after")
    def _one_source(self) -> "LoadParameters":
        if self.path and self.public:
            raise ValueError("set either load.path or load.public")
        return self


class WeatherParameters(WeatherServiceOptions, WeatherOptions):
    pass


class DriversParameters(DriverOptions):
    scales_with: str | None = Field(
        None, description="A driver that the whole load is proportional to, such as the number of customers"
    )


class SeriesParameters(Group):
    timezone: str | None = Field(None, description="As `site.timezone`, for this series")
    country: str | None = Field(None, description="As `site.country`")
    subdivision: str | None = Field(None, description="As `site.subdivision`")
    coordinates: Any = Field(None, description="As `site.coordinates`")
    special_days: Any = Field(None, description="As `site.special_days`")
    school_holidays: Any = Field(None, description="As `site.school_holidays`")
    steps: Any = Field(None, description="As `site.steps`")
    find_steps: bool | None = Field(None, description="As `site.find_steps`")
    ignored_periods: Any = Field(None, description="As `site.ignored_periods`")
    weather_columns: list[str] | None = Field(None, description="Its columns of the weather file; `[]` for no weather")
    weather_series: str | None = Field(None, description="Its name in the weather file's series column, if another")
    places: Places = Field([], description="As `weather.places`")
    peak_limit: float | None = Field(None, description="As `peak.limit`")

    @model_validator(mode="before")
    @classmethod
    def _accept_the_top_level_spelling(cls, values: Any) -> Any:
        """`series.a.site.timezone` and `series.a.weather.columns` are what many will write."""
        if not isinstance(values, dict):
            return values
        flat = dict(values)
        for group, prefix in (("site", ""), ("weather", "weather_"), ("peak", "peak_")):
            if isinstance(flat.get(group), dict):
                flat |= {prefix + key: value for key, value in flat.pop(group).items()}
        return {"places" if key == "weather_places" else key: value for key, value in flat.items()}


class ForecastParameters(Group):
    issue_hour: int = Field(24, ge=0, le=24, description="Local hour of the day before at which the forecast is made")
    data_delay_hours: int = Field(0, ge=0, le=168, description="How late meter data arrives")
    days: int = Field(1, ge=1, le=7, description="Days ahead")
    date: Literal["latest", "tomorrow"] | dt.date = Field(
        "latest",
        description="The day with `lead_day` 1: `latest` (the newest that the load allows), `tomorrow` or a date",
    )
    quantiles: list[Annotated[float, Field(ge=0.001, le=0.999)]] = Field(
        [], description="Further levels from 0.001 to 0.999: `[0.01, 0.975]` adds the columns `q01` and `q975`"
    )
    strict: bool = Field(False, description="Exit with code 3 when the forecast is degraded")
    drift_ratio: float = Field(1.75, gt=1, description="Warn when the last week's error is this many times the usual")

    @field_validator("date", mode="before")
    @classmethod
    def _word_or_date(cls, value: Any) -> Any:
        if value in ("latest", "tomorrow") or isinstance(value, dt.date):
            return value
        try:
            return dt.date.fromisoformat(str(value))
        except ValueError:
            raise ValueError(f"{value!r} is not `latest`, `tomorrow` or a date such as 2024-01-31") from None


class BacktestParameters(Group):
    start: dt.date | None = Field(None, description="First test day. By default the last year, or the last third")
    end: dt.date | None = Field(None, description="Last test day. By default the last whole day of load")
    refit_days: int | None = Field(None, ge=1, description="Days between full refits. By default models only update")

    @model_validator(mode="after")
    def _in_order(self) -> "BacktestParameters":
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"backtest.start {self.start} is after backtest.end {self.end}")
        return self


def _listed(names: list[str], known: dict[str, Any]) -> list[str]:
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r} is no model; choose from {', '.join(known)}")
    return [name for name in known if name in names]


class ModelGroup(Group):
    """Its other keys are model names, which hold each model's own settings."""

    model_config = ConfigDict(extra="allow")

    def given_settings(self, name: str) -> Any:
        return (self.model_extra or {}).get(name, {})


class ModelsParameters(ModelGroup):
    enabled: list[str] = Field(list(HOURLY_MODELS), min_length=1, description="The hourly models to run and combine")

    @field_validator("enabled")
    @classmethod
    def _known_models(cls, names: list[str]) -> list[str]:
        return _listed(names, HOURLY_MODELS)

    def settings(self, name: str) -> ModelSettings:
        return hourly_model(name).settings.model_validate(self.given_settings(name))


class PeakParameters(ModelGroup):
    models: list[str] = Field(list(DAILY_MODELS), description="The daily models to run and combine")
    days: int = Field(1, ge=1, le=31, description="Days ahead for the daily peak and energy")
    limit: float | None = Field(None, description="MW. The daily forecast gives the chance that the peak passes it")

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: list[str]) -> list[str]:
        return _listed(names, DAILY_MODELS)

    def settings(self, name: str) -> ModelSettings:
        return daily_model(name).settings.model_validate(self.given_settings(name))


class StoreParameters(Group):
    keep_versions: int = Field(5, ge=2, description="Published versions kept for each series, besides a pinned one")
    keep_days: int = Field(3, ge=1, description="Daily states kept of each version, besides the one published")
    trial_days: int = Field(28, ge=7, le=56, description="Recent days on which a challenger meets the champion")
    force: bool = Field(
        False, description="Publish the challenger without a trial. Give it for one run, with `--params`"
    )


class ExecutionParameters(Group):
    scheduler: str = Field("", description="Empty, `local`, or a Dask scheduler's address")
    workers: int | None = Field(
        None,
        ge=1,
        description="Series worked on at once. By default one for each core, or for each thread of the cluster",
    )
    shared_storage: bool | None = Field(
        None, description="Whether Dask's workers read and write the workspace themselves. By default, if they see it"
    )
    lock_wait_seconds: float = Field(600, ge=0, description="How long a run waits for another in the same workspace")


class StudiesParameters(Group):
    quick: bool = Field(False, description="Shorter training and coarser sweeps, for a first look")


class Parameters(Group):
    site: Site = Site()
    load: LoadParameters = LoadParameters()
    weather: WeatherParameters = WeatherParameters()
    drivers: DriversParameters = DriversParameters()
    series: dict[str, SeriesParameters] = {}
    forecast: ForecastParameters = ForecastParameters()
    backtest: BacktestParameters = BacktestParameters()
    models: ModelsParameters = ModelsParameters()
    ensemble: EnsembleSettings = EnsembleSettings()
    peak: PeakParameters = PeakParameters()
    totals: dict[str, list[str]] = Field(
        {}, description="`total: [parts]`: series whose issued forecasts are adjusted to add up"
    )
    scenarios: dict[str, dict[str, FiniteFloat]] = Field(
        {}, description="`name: {column: amount}`: the forecast again, with amounts added to weather or driver columns"
    )
    store: StoreParameters = StoreParameters()
    execution: ExecutionParameters = ExecutionParameters()
    studies: StudiesParameters = StudiesParameters()

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> "Parameters":
        if info.context == _SOME_GROUPS:
            return self
        if self.ensemble.use_existing and not (self.load.forecast_column or self.load.public):
            raise ValueError("ensemble.use_existing needs load.forecast_column")
        for total, parts in self.totals.items():
            if not parts or len({total, *parts}) <= len(parts):
                raise ValueError(f"totals.{total} must list other series, each once")
        return self

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.forecast.issue_hour, self.forecast.data_delay_hours, self.forecast.days)

    @property
    def common_timezone(self) -> str:
        """The clock for a table of all series: theirs if they share one."""
        zones = {self.site.timezone, *(series.timezone for series in self.series.values() if series.timezone)}
        return zones.pop() if len(zones) == 1 else "UTC"

    def recipe(self, series_id: str, weather_columns: list[str], daily_only: bool) -> Recipe:
        hourly = {name: self.models.settings(name) for name in self.models.enabled}
        daily = {name: self.peak.settings(name) for name in self.peak.models}
        groups = {
            "site": self.site_of(series_id).model_dump(include={"timezone", "country", "subdivision"}),
            "load": self.load.model_dump(include={"column", "unit", "public"}, exclude_defaults=True),
            "forecast": self.forecast.model_dump(
                include={"issue_hour", "data_delay_hours", "days"}, exclude_defaults=True
            ),
            "models": self.models.model_dump(include={"enabled"}, exclude_defaults=True),
            "peak": self.peak.model_dump(include={"models", "days"}, exclude_defaults=True),
            "ensemble": self.ensemble.model_dump(exclude_defaults=True),
            **{
                f"models.{name}": given.model_dump(mode="json", exclude_defaults=True) for name, given in hourly.items()
            },
            **{f"peak.{name}": given.model_dump(mode="json", exclude_defaults=True) for name, given in daily.items()},
        }
        chosen = {f"{group}.{key}": value for group, values in groups.items() for key, value in values.items()}
        chosen |= {"the weather columns": weather_columns, "daily values alone": daily_only}
        if places := self.places_of(series_id):
            chosen["the places"] = sorted(f"{place.point} at weight {place.weight:g}" for place in places)
        return Recipe(self.schedule, hourly, self.ensemble, daily, self.peak.days, chosen)

    def of_series(self, series_id: str | None) -> SeriesParameters:
        return self.series.get(series_id or "", SeriesParameters())

    def places_of(self, series_id: str) -> list[Place]:
        """Where the series' weather is fetched for; nowhere for one that is set up without any."""
        own = self.of_series(series_id)
        return [] if own.weather_columns == [] else own.places or self.weather.places

    def coordinates_of(self, series_id: str) -> tuple[float, float] | None:
        """The series' own setting comes before its places, and those before what the fleet shares."""
        own, places = self.of_series(series_id), self.places_of(series_id)
        given = None if own.places and not own.coordinates else self.site_of(series_id).coordinates
        return given or (places[0].point if places else None)

    def site_of(self, series_id: str | None) -> Site:
        own = self.of_series(series_id).model_dump(include=set(Site.model_fields), exclude_none=True)
        if not own:
            return self.site
        # One country's region means nothing in another.
        other_country = {"subdivision": None} if own.get("country", self.site.country) != self.site.country else {}
        return Site(**{**self.site.model_dump(), **other_country, **own})


def validate_parameters(values: dict[str, Any]) -> Parameters:
    """Check every key and value. One message names all that are wrong."""
    try:
        parameters = Parameters.model_validate(values)
    except ValidationError as error:
        raise InputError("wrong parameters: " + "; ".join(_faults(error, ()))) from None
    faults = []
    checks = [(("series", series_id), parameters.site_of) for series_id in parameters.series]
    groups: list[tuple[str, ModelsParameters | PeakParameters, dict[str, Any]]] = [
        ("models", parameters.models, HOURLY_MODELS),
        ("peak", parameters.peak, DAILY_MODELS),
    ]
    for key, group, known in groups:
        for name in group.model_extra or {}:
            if name in known:
                checks.append(((key, name), group.settings))  # type: ignore[arg-type]
            else:
                faults.append(_unknown((key, name), [*known, *type(group).model_fields]))
    for place, check in checks:
        try:
            check(place[1])
        except ValidationError as error:
            faults += _faults(error, place)
    if faults:
        raise InputError("wrong parameters: " + "; ".join(faults))
    return parameters


def with_every_group(values: dict[str, Any]) -> dict[str, Any]:
    """A group that is left at its defaults is empty, not absent, so that a node's `params:GROUP` always resolves."""
    given = {group: value for group, value in values.items() if value is not None}
    return {group: {} for group in Parameters.model_fields} | given


def some_parameters(groups: dict[str, Any]) -> Parameters:
    """Only these groups, of a whole that has been checked. To use another is an error, not a silent default."""
    parameters = Parameters.model_validate(groups, context=_SOME_GROUPS)
    for name in Parameters.model_fields.keys() - groups.keys():
        del parameters.__dict__[name]
    return parameters


def _faults(error: ValidationError, place: tuple[str, ...]) -> list[str]:
    faults = []
    for fault in error.errors():
        # Where a value may be a text or a list of them, pydantic has a fault for each, under the type's name.
        if fault["loc"][-1:] == ("list[str]",):
            continue
        key = (*place, *(str(part) for part in fault["loc"] if part != "str"))
        if fault["type"] == "extra_forbidden":
            faults.append(_unknown(key, _keys_beside(key)))
        elif fault["type"] == "value_error":
            faults.append(f"{'.'.join(key)}: {fault['msg'].removeprefix('Value error, ')}".removeprefix(": "))
        elif fault["type"] == "string_type" and isinstance(fault["input"], bool):
            faults.append(f"{'.'.join(key)} is read as a switch: put it in quotes")
        else:
            faults.append(f"{'.'.join(key)} is {fault['input']!r}: {fault['msg'].replace('Input', 'it', 1)}")
    return faults


def _keys_beside(key: tuple[str, ...]) -> list[str]:
    match key:
        case ("models", name, _):
            return list(hourly_model(name).settings.model_fields)
        case ("peak", name, _):
            return list(daily_model(name).settings.model_fields)
        case ("series", _, _):
            return list(SeriesParameters.model_fields)
        case (group, _):
            return list(getattr(Parameters.model_fields[group].annotation, "model_fields", ()))
    return list(Parameters.model_fields)


def _unknown(key: tuple[str, ...], known: list[str]) -> str:
    close = difflib.get_close_matches(key[-1], known, n=1)
    return f"{'.'.join(key)} is no parameter" + (f" (did you mean {close[0]}?)" if close else "")
