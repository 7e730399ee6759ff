"""The wheel as a user has it: below a hidden folder, far from the checkout, on a console that knows few letters."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from support.synthetic import make_series
from support.workspace import Workspace

QUICK = {"models": {"enabled": ["naive"]}, "peak": {"models": ["naive"]}}
SERIES = make_series(days=60)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs a command with the wheel's package ahead of the checkout's, and with this environment's libraries."""
    folder = tmp_path_factory.mktemp("user") / ".venv"
    (wheel,) = WheelBuilder(str(Path(__file__).parents[1])).build(directory=str(folder.parent), versions=["standard"])
    offline = ["--no-deps", "--no-index", "--no-compile", "--quiet"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", folder, wheel], check=True)
    path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PYTHONPATH": str(folder), "PATH": path, "PYTHONIOENCODING": "cp1252"}

    def run(where, *command):
        done = subprocess.run(command, cwd=where, env=environment, capture_output=True, encoding="cp1252")
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_the_daily_job(installed, tmp_path):
    SERIES[["timestamp", "load"]].assign(series_id="Łódź").to_csv(tmp_path / "load.csv", index=False)
    installed(tmp_path, "stlf", "init", "Łódź", "--load", "load.csv", "--timezone", "UTC", "--country", "PL")
    site = Workspace(tmp_path / "Łódź")
    site.set(**QUICK)
    installed(site.root, "kedro", "run", "--pipelines", "retrain")
    assert r"\u0141ód\u017a: forecast for" in installed(site.root, "kedro", "run", "--pipelines", "forecast")
    curve = site.table("forecast.csv")
    assert (len(curve), set(curve.series_id), set(curve.status)) == (24, {"Łódź"}, {"ok"})


def test_the_python_api_leaves_the_program_s_logging_alone(installed, tmp_path):
    program = f"""
import logging, sys, pandas, stlf_pipeline
from stlf_pipeline.bundled_files import SAMPLE
assert ".venv/stlf_pipeline" in SAMPLE.as_posix()
logging.basicConfig(level=logging.INFO, filename="own.log", filemode="w")
stlf_pipeline.backtest(pandas.read_csv(SAMPLE / "load.csv")[:1440], timezone="UTC", country="US", parameters={QUICK})
assert sys.excepthook is sys.__excepthook__
logging.info("still mine")
"""
    assert installed(tmp_path, "python", "-c", program) == ""
    log = (tmp_path / "own.log").read_text()
    assert log.endswith("still mine\n")
    assert "kedro" not in log
