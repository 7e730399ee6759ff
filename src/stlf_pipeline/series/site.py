"""Where the customers live: their clock and their days off."""

import datetime as dt
import zoneinfo
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, NaiveDatetime, field_validator, model_validator


def _two_dates(period: object) -> tuple[dt.date, dt.date]:
    if not (isinstance(period, list | tuple) and len(period) == 2):
        raise ValueError("write each period as its first and last day, in a list: [[2020-03-16, 2020-05-10]]")
    first, last = (dt.date.fromisoformat(str(day)) for day in period)
    if first > last:
        raise ValueError(f"{first} is after {last}")
    return first, last


Period = Annotated[tuple[dt.date, dt.date], BeforeValidator(_two_dates)]  # both days belong to it

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Site(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    timezone: str = Field("UTC", description="The customers' clock, as an IANA name such as `Europe/Paris`")
    country: str | None = Field(None, description="Country code for public holidays, such as `FR`")
    subdivision: str | None = Field(None, description="State or region code, where holidays differ by region")
    coordinates: tuple[Latitude, Longitude] | None = Field(
        None, description="`[latitude, longitude]`, for the sun's height. By default that of the first weather place"
    )
    special_days: dict[dt.date, str] = Field(
        default_factory=dict,
        description="Your own days off, as `date: name`. Days of one name are learned together; "
        "the name `regular` cancels a public holiday",
    )
    school_holidays: list[Period] = Field(
        default_factory=list, description="Past and coming ones, as `[[first, last]]`, besides those of the library"
    )
    steps: dict[NaiveDatetime, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field(
        default_factory=dict,
        description="Lasting steps that you know of, as `local time: factor`. `2025-03-01 06:00: 1.3` adds 30%",
    )
    find_steps: bool = Field(True, description="Notice other lasting steps, and bring the history to the new level")
    ignored_periods: list[Period] = Field(
        default_factory=list, description="Days never to be learned from, such as an outage, as `[[first, last]]`"
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone; use a name such as Europe/Paris or UTC") from None
        return name

    @field_validator("country", "subdivision", mode="before")
    @classmethod
    def _not_a_yaml_boolean(cls, code: object) -> object:
        if isinstance(code, bool):
            raise ValueError("YAML reads a bare NO or ON as a boolean: put the code in quotes")
        return code

    @field_validator("coordinates", mode="before")
    @classmethod
    def _as_a_pair(cls, given: object) -> object:
        if isinstance(given, dict):
            return given.get("latitude"), given.get("longitude")
        return given.split(",") if isinstance(given, str) else given

    @field_validator("special_days", mode="before")
    @classmethod
    def _name_bare_dates(cls, days: object) -> object:
        return dict.fromkeys(days, "special day") if isinstance(days, list) else days or {}

    @model_validator(mode="after")
    def _known_country(self) -> "Site":
        if self.country is None:
            if self.subdivision:
                raise ValueError("a subdivision needs a country")
            return self
        import holidays

        # The library's capitals also name constants, such as MAR for March.
        if not (self.country.isupper() and callable(getattr(holidays, self.country, None))):
            raise ValueError(f"no holidays are known for country {self.country!r}; use its two letters, such as FR")
        national = holidays.country_holidays(self.country)
        if self.subdivision and self.subdivision not in (*national.subdivisions, *national.subdivisions_aliases):
            choices = ", ".join(national.subdivisions) or "none"
            raise ValueError(f"{self.country} has no subdivision {self.subdivision!r}; it has: {choices}")
        return self
