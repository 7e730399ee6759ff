"""What to fetch, and from where: the `weather.*` and `load.*` parameters that describe no file."""

import re
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

_DECIMALS = 4  # about ten metres; MET Norway refuses more
_DEADLINE = "How long a request is tried before what is stored stands in"


class Point(NamedTuple):
    latitude: float
    longitude: float

    def __str__(self) -> str:
        return f"{self.latitude:.{_DECIMALS}f},{self.longitude:.{_DECIMALS}f}"


class Place(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)

    name: str = ""
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    weight: float = Field(1, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_numbers(cls, given: Any) -> Any:
        numbers = given.split(",") if isinstance(given, str) else given
        if isinstance(numbers, dict | Place):
            return numbers
        if not isinstance(numbers, list | tuple) or len(numbers) not in (2, 3):
            raise ValueError(f"{given!r} is no [latitude, longitude]; `stlf init --place` looks a name up")
        return dict(zip(("latitude", "longitude", "weight"), numbers, strict=False))

    @property
    def point(self) -> Point:
        return Point(round(self.latitude, _DECIMALS), round(self.longitude, _DECIMALS))


def _as_list(given: Any) -> Any:
    """One place needs no list around it."""
    is_pair = isinstance(given, list) and given and all(isinstance(item, int | float) for item in given)
    return [given] if is_pair or isinstance(given, str | dict) else given or []


def _base_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.port == 0:
        raise ValueError("give a base address such as http://localhost:8080, with no query")
    return url.rstrip("/")


Places = Annotated[list[Place], BeforeValidator(_as_list)]
Address = Annotated[str, AfterValidator(_base_address)]


class WeatherServiceOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    places: Places = Field(
        [], description="Where to fetch weather for: each `[latitude, longitude]`, or with a weight as third number"
    )
    service: Literal["open_meteo", "met_norway"] = Field("open_meteo", description="Who gives today's forecast")
    contact: str | None = Field(None, description="Your e-mail or web address, which MET Norway requires")
    model: str = Field("ecmwf_ifs025", pattern=r"^\w+$", description="Open-Meteo's name of one weather model")
    fetch_history: bool = Field(True, description="Ask Open-Meteo for past weather and past forecasts too")
    url: Address | None = Field(None, description="One base address in place of all of the service's hosts")
    deadline_seconds: float = Field(90, gt=0, description=_DEADLINE)

    @model_validator(mode="after")
    def _reachable(self) -> "WeatherServiceOptions":
        if self.service == "met_norway" and not re.fullmatch(r"[ -~]*\w\.\w[ -~]*", self.contact or "", re.ASCII):
            raise ValueError("MET Norway needs your e-mail or web address, in ASCII: set weather.contact")
        return self

    @property
    def has_history(self) -> bool:
        return self.service == "open_meteo" and self.fetch_history


class LoadServiceOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    public: str | None = Field(None, description="A grid's load in place of a file: `energy_charts:fr`, `eia:PJM`")
    years: float = Field(3, gt=0, le=20, description="How much of the public load's history to fetch")
    url: Address | None = Field(None, description="One base address in place of all of the service's hosts")
    deadline_seconds: float = Field(90, gt=0, description=_DEADLINE)

    @field_validator("public")
    @classmethod
    def _source_and_area(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if not (found := re.fullmatch(r"(energy[_-]charts|eia):([\w-]+)", text.strip().lower(), re.ASCII)):
            raise ValueError(f"{text!r} is no public load; give energy_charts:COUNTRY or eia:AREA, such as eia:PJM")
        return f"eia:{found[2].upper()}" if found[1] == "eia" else f"energy_charts:{found[2]}"
