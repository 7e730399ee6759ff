import pytest
from kedro.framework.session import KedroSession
from kedro.framework.startup import bootstrap_project
from kedro.runner import SequentialRunner
from support.synthetic import make_series
from support.workspace import Workspace

from stlf_pipeline.datasets.lock import is_locked


@pytest.fixture
def site(tmp_path):
    return Workspace.make(tmp_path, make_series(days=3))


@pytest.mark.parametrize(
    "option", ["--from-nodes", "--to-nodes", "--nodes", "--from-inputs", "--to-outputs", "--namespaces", "--runner"]
)
def test_a_mistyped_name_gets_a_message(site, option):
    assert "nothing_such" in site.run("ingestion", option, "nothing_such", exit_code=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--config", "load.csv"], "needs a section `run:`"), (["--runner", "os.getcwd"], "no runner")],
)
def test_so_does_a_thing_of_another_kind(site, options, message):
    assert message in site.run("ingestion", *options, exit_code=2 if "--config" in options else 1)


def test_and_credentials_that_are_not_there(site):
    (site.root / "conf/local/catalog.yml").write_text("forecast: {filepath: 'memory://a.csv', credentials: bucket}")
    assert "Error: Unable to find credentials 'bucket'" in site.run("forecast", exit_code=1)


def test_a_file_of_options_keeps_names_as_written(site):
    (site.root / "options.yml").write_text("run:\n  params: {series: {010: {timezone: Mars}}}")
    for options in (["--config", "options.yml"], ["--params", "series.010.timezone=Mars"]):
        assert "series.010.timezone: 'Mars'" in site.run("ingestion", *options, exit_code=1)


def test_an_interrupt_frees_the_workspace(site):
    class Interrupted(SequentialRunner):
        def run(self, *_arguments, **_options):
            assert is_locked(site.root)
            raise KeyboardInterrupt

    bootstrap_project(site.root)
    with pytest.raises(KeyboardInterrupt):
        KedroSession.create(site.root).run(pipeline_names=["ingestion"], runner=Interrupted())
    assert not is_locked(site.root)
    assert (site.summary["outcome"], site.summary["error"]) == ("failed", "the run was interrupted")
