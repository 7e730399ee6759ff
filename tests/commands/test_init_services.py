import pytest
import yaml
from click.testing import CliRunner
from support.service_world import LYON, PARIS

from stlf_pipeline.cli import stlf
from stlf_pipeline.errors import InputError


def init(server, folder, flags):
    public = ["--public-load", "energy_charts:fr", "--load-url", server.url]
    return CliRunner().invoke(stlf, ["init", str(folder), *public, "--weather-url", server.url, *flags.split("|")])


@pytest.mark.parametrize(
    ("flags", "points", "site", "searches"),
    [
        ("--place|paris|--place|Lyon", [PARIS, LYON], ("Europe/Paris", "FR"), 2),
        ("--place|Paris, Texas|--country|us", [(33.6609, -95.5555)], ("America/Chicago", "US"), 1),
        ("--place|-33.9, 18.4|--timezone|UTC", [(-33.9, 18.4)], ("UTC", "FR"), 0),
    ],
)
def test_places_are_shown_and_stored_as_coordinates(server, tmp_path, flags, points, site, searches):
    said = init(server, tmp_path, flags).output
    stored = yaml.safe_load((tmp_path / "conf/local/parameters.yml").read_text())
    assert [(place["latitude"], place["longitude"]) for place in stored["weather"]["places"]] == points
    assert (stored["site"]["timezone"], stored["site"]["country"]) == site
    assert server.kinds() == ["search"] * searches
    assert said.count("from GeoNames") == searches
    assert all(words in said for words in ("non-commercial", "a key", "self-hosted", "MET Norway"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--place|Atlantis", "no place is called 'Atlantis' in FR"),
        ("--place|45.7,4.8", "give --timezone"),
        ("--place|145.7,4.8", "is no LAT,LON"),
        ("--place|Lyon|--weather-service|met_norway", "weather.contact"),
        ("--place|Lyon|--load|load.csv", "either --load or --public-load"),
        ("--timezone|UTC", "give a --place too"),
    ],
)
def test_what_cannot_work_is_refused(server, tmp_path, flags, message):
    result = init(server, tmp_path, flags)
    assert isinstance(result.exception, InputError)
    assert message in str(result.exception)
    assert not any(tmp_path.iterdir())
