"""Where the customers live: their clock and their days off."""

import datetime as dt
import zoneinfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator


class Site(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    timezone: str = Field("UTC", description="The customers' clock, as an IANA name such as `Europe/Paris`")
    country: str | None = Field(None, description="Country code for public holidays, such as `FR`")
    subdivision: str | None = Field(None, description="State or region code, where holidays differ by region")
    special_days: dict[dt.date, str] = Field(
        default_factory=dict,
        description="Your own days off, as `date: name`. Days of one name are learned together; "
        "the name `regular` cancels a public holiday",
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
