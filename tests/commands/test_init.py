import pytest
import yaml
from click.testing import CliRunner
from support.exports import lines, saved

from stlf_pipeline.commands.init import init
from stlf_pipeline.errors import InputError

ROWS = [f"2024-03-05 {hour:02}:00,{900 + hour}" for hour in range(24)]


def run(*words):
    return CliRunner().invoke(init, list(map(str, words)), catch_exceptions=False).output


def test_it_shows_what_it_read_and_takes_codes_in_small_letters(tmp_path):
    load, folder = saved(tmp_path, lines("time,Load (kW)", ROWS)), tmp_path / "my site"
    output = run(folder, "--load", load, "--timezone", "America/Toronto", "--country", "ca", "--subdivision", "on")
    assert "24 rows of 60 min, from 2024-03-05 05:00" in output
    assert "highest 0.923 MW" in output
    assert f"cd '{folder}'" in output
    site = yaml.safe_load((folder / "conf/local/parameters.yml").read_text())["site"]
    assert site == {"timezone": "America/Toronto", "country": "CA", "subdivision": "ON"}


@pytest.mark.parametrize(("flag", "needed"), [("--unit", "--load"), ("--weather-unit", "--weather")])
def test_an_option_needs_its_file(tmp_path, flag, needed):
    with pytest.raises(InputError, match=f"{flag} describes .* with {needed}"):
        run(tmp_path / "site", flag, "kW")
    assert not (tmp_path / "site").exists()


def test_a_file_in_the_folder_s_place_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot be made in"):
        run(saved(tmp_path, "text"))


def test_a_url_is_no_place_for_a_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="cannot be a URL"):
        run("memory://site")
