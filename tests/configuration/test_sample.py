import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.synthetic import make_series
from support.workspace import Workspace

from stlf_pipeline.cli import stlf
from stlf_pipeline.configuration.sample import refuse_in_own_workspace

SETTINGS = "conf/local/parameters.yml"


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "fixtures/format_1.tar.xz", tmp_path, filter="data")
    return Workspace(tmp_path)


def refusal(site, *options):
    before = site.stored()
    output = site.run("forecast", *options, exit_code=1)
    assert "the sample cannot stand in" in output
    assert (site.stored(), site.summary["outcome"]) == (before, "failed")
    return output


def test_another_environment_or_source_does_not_bring_it_in(released):
    shutil.rmtree(released.root / "data")
    for folder in ("conf/prod", "elsewhere/base"):
        (released.root / folder).mkdir(parents=True)
    assert "conf/base or conf/prod" in refusal(released, "--env", "prod")
    assert "conf/local names your own" in refusal(released, "--conf-source", "elsewhere")
    refusal(released, "--params", "load.path=")


def test_nor_do_lost_settings(released):
    (released.root / SETTINGS).write_text("forecast: {days: 1}")
    assert "holds models of another load" in refusal(released)
    for folder in ("data", "conf"):
        shutil.rmtree(released.root / folder)
    assert "settings are missing" in refusal(released)


def test_a_new_workspace_knows_what_it_was_made_for(tmp_path):
    site = Workspace.make(tmp_path, make_series(days=3))
    (tmp_path / SETTINGS).write_text("forecast: {days: 1}")
    assert "made for your own load" in refusal(site)


@pytest.mark.parametrize("noted", [True, False])
def test_a_workspace_on_the_sample_goes_on(tmp_path, noted):
    CliRunner().invoke(stlf, ["init", str(tmp_path)], catch_exceptions=False)
    (tmp_path / (SETTINGS if noted else "pyproject.toml")).write_text("")
    (tmp_path / "data/06_models/store/load").mkdir(parents=True)
    (tmp_path / "data/06_models/store/load/v0001-2008-06-30.bundle").touch()
    refuse_in_own_workspace(tmp_path, "conf/local")
