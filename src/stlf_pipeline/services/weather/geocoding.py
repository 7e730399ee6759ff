"""From a place's name to its coordinates, through Open-Meteo's index of GeoNames."""

from dataclasses import dataclass
from typing import Any

from stlf_pipeline.reading.vocabulary import words
from stlf_pipeline.services.calling import Caller, Reply
from stlf_pipeline.services.options import Place
from stlf_pipeline.services.weather.open_meteo import address

_MOST_MATCHES = 100  # some versions of the server filter by country only after counting
_DEADLINE_SECONDS = 30


@dataclass(frozen=True)
class Match:
    place: Place
    timezone: str | None
    country: str | None
    regions: frozenset[str]  # the names and codes of all that it lies in, as `words` spells them


def parse(reply: Reply) -> list[Match]:
    return [_match(result) for result in reply.json().get("results", [])]


def _match(result: dict[str, Any]) -> Match:
    name = ", ".join(dict.fromkeys(result[key] for key in ("name", "admin1", "country") if result.get(key)))
    regions = frozenset(words(result[key]) for key in ("admin1", "admin2", "country", "country_code") if key in result)
    # A field that is empty or zero is left out, as Greenwich's longitude might be.
    place = Place(name=name, latitude=result.get("latitude", 0), longitude=result.get("longitude", 0))
    return Match(place, result.get("timezone"), result.get("country_code"), regions)


def search(text: str, country: str | None, url: str | None) -> list[Match]:
    """The places of that name, best first. Regions after commas narrow them down: `Portland, Maine`."""
    name, *regions = (part.strip() for part in text.split(","))
    query = {"name": name, "count": _MOST_MATCHES, "language": "en"} | ({"countryCode": country} if country else {})
    caller = Caller("Open-Meteo's search for places", _DEADLINE_SECONDS)
    matches = caller.get(f"{address('geocoding-api', url)}/v1/search", query, parse)
    wanted = {words(region) for region in regions if region}
    return [match for match in matches if wanted <= match.regions and country in (None, match.country)]
