"""The part of `stlf init` that sets up fetching: it looks places up, and says on what terms the services are free."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from stlf_pipeline.errors import InputError
from stlf_pipeline.series.text import printable

if TYPE_CHECKING:
    from stlf_pipeline.services.weather.geocoding import Match

_FLAGS = [
    click.option("--place", multiple=True, help="Fetch weather for this name or LAT,LON. Repeat it for several."),
    click.option("--public-load", metavar="SOURCE:AREA", help="Fetch the load too: energy_charts:fr, eia:PJM."),
    click.option("--weather-service", type=click.Choice(["open_meteo", "met_norway"]), help="Who gives the forecast."),
    click.option("--weather-contact", help="Your e-mail or web address, which MET Norway requires."),
    click.option("--weather-url", help="One base address in place of the weather service's hosts."),
    click.option("--load-url", help="One base address in place of the load service's host."),
]
_OTHERS_SHOWN = 3
# Energy-Charts' areas that are no ISO code.
_COUNTRIES = {"uk": "GB", "nie": "GB", "eu": None, "all": None}
_TERMS = {
    "open_meteo": """\
Open-Meteo's free service is for non-commercial use only. A company has three choices:
  a key, from https://open-meteo.com/en/pricing: `services: {open_meteo: KEY}` in conf/local/credentials.yml
  a self-hosted Open-Meteo server: --weather-url, or weather.url
  MET Norway, free, with your own weather history: --weather-service met_norway --weather-contact ADDRESS""",
    "met_norway": """\
MET Norway is free for companies, but has no history: the models learn from --weather, and from each forecast kept.
Names are looked up at Open-Meteo, whose free service is for non-commercial use: a company gives LAT,LON.""",
    "energy_charts": "Energy-Charts asks commercial users to contact Fraunhofer ISE.",
    "eia": "EIA needs a key from https://www.eia.gov/opendata: `services: {eia: KEY}` in conf/local/credentials.yml",
}


def service_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


@dataclass(frozen=True)
class Services:
    """The parameters to write. `timezone` and `country` are those given, or else the first named place's."""

    load: dict[str, Any]
    weather: dict[str, Any]
    timezone: str | None
    country: str | None

    def say_terms(self) -> None:
        used = [self.weather["service"] or "open_meteo"] if self.weather["places"] else []
        for service in used + ([self.load["public"].partition(":")[0]] if self.load["public"] else []):
            click.echo(_TERMS[service])


def choose_services(load_file: str | None, flags: dict[str, Any]) -> Services:
    """Takes its own flags out of `flags`. Only a place that is given by name makes it send anything."""
    from stlf_pipeline.parameters import validate_parameters

    names, country = flags.pop("place"), flags["country"] and flags["country"].upper()
    load = {"public": flags.pop("public_load"), "url": flags.pop("load_url")}
    weather = {key: flags.pop(f"weather_{key}") for key in ("service", "contact", "url")}
    _refuse_idle_flags(load_file, bool(names), load, weather)
    groups = {"load": load, "weather": weather}
    checked = validate_parameters({name: {k: v for k, v in group.items() if v} for name, group in groups.items()})
    load["public"] = checked.load.public
    grid_country = _country_of(checked.load.public)
    matches = [_find(name, country or grid_country, checked.weather.url) for name in names]
    named = [match for match in matches if match.timezone]
    timezone = flags["timezone"] or next((match.timezone for match in named), None)
    country = country or _with_holidays(grid_country or next((match.country for match in named), None))
    if not timezone and (names or load["public"]):
        raise InputError("give --timezone, the customers' clock, such as Europe/Paris; or a --place by its name")
    if not flags["timezone"] and timezone:
        differ = " The places' clocks differ: --timezone chooses another." * (len({m.timezone for m in named}) > 1)
        click.echo(printable(f"The customers' clock is {timezone}.{differ}"))
    if not flags["country"] and country:
        click.echo(f"The holidays are those of {country}.")
    weather["places"] = [match.place.model_dump(exclude_defaults=True) for match in matches]
    return Services(load, weather, timezone, country)


def _refuse_idle_flags(load_file: str | None, has_places: bool, load: dict[str, Any], weather: dict[str, Any]) -> None:
    if load_file and load["public"]:
        raise InputError("give either --load or --public-load")
    if load["url"] and not load["public"]:
        raise InputError("--load-url is the address of a --public-load: give that too")
    if not has_places and (given := [key for key, value in weather.items() if value]):
        raise InputError(f"--weather-{given[0]} is for fetched weather: give a --place too")
    if has_places and not (load_file or load["public"]):
        raise InputError("--place needs --load or --public-load, as the sample has its own weather")


def _find(text: str, country: str | None, url: str | None) -> "Match":
    from pydantic import ValidationError

    from stlf_pipeline.services.calling import ServiceError
    from stlf_pipeline.services.options import Place
    from stlf_pipeline.services.weather.geocoding import Match, search

    # A number alone is a postcode.
    if "," in text and not any(letter.isalpha() for letter in text):
        try:
            return Match(Place.model_validate(text), None, None, frozenset())
        except ValidationError:
            raise InputError(f"--place {text} is no LAT,LON: latitudes go to ±90, and longitudes to ±180") from None
    try:
        matches = search(text, country, url)
    except ServiceError as error:
        raise InputError(f"{error}. --place LAT,LON with --timezone needs no search") from None
    if not matches:
        raise InputError(f"no place is called {text!r}{f' in {country}' if country else ''}: try --place LAT,LON")
    chosen, *others = matches
    click.echo(printable(f"{text}: {chosen.place.name} ({chosen.place.point}), from GeoNames"))
    if others:
        names = "; ".join(other.place.name for other in others[:_OTHERS_SHOWN])
        click.echo(printable(f"  Not {names}. To choose, write 'NAME, REGION' or LAT,LON"))
    return chosen


def _country_of(public: str | None) -> str | None:
    source, _, area = (public or "").partition(":")
    return "US" if source == "eia" else _COUNTRIES.get(area, area.upper() or None)


def _with_holidays(country: str | None) -> str | None:
    if not country:
        return None
    import holidays

    return country if hasattr(holidays, country) else None
