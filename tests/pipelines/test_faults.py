"""Kill runs and fail their writes. STLF_FAULTS sets how often for each pipeline and fault; the long run uses 50."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.published import SERIES

from stlf_pipeline.datasets.model_store import read_bundle

ROUNDS = int(os.environ.get("STLF_FAULTS", "2"))
SCRIPT = Path(__file__).parent.parent / "support" / "faulty_run.py"

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def run_with(site, pipeline, fault="kill", step=0, seconds=0.0):
    command = [sys.executable, "-P", SCRIPT, pipeline, fault, str(step), str(seconds)]
    return subprocess.run(command, cwd=site.root, capture_output=True, text=True, timeout=300)


def archived(site):
    files = sorted((site.root / "data/07_model_output/archive/load").glob("forecast-*.parquet"))
    return pd.concat(map(pd.read_parquet, files), ignore_index=True).drop(columns="written_at")


@pytest.mark.parametrize("pipeline", ["forecast", "retrain"])
def test_a_fault_at_any_moment_loses_nothing(site, tmp_path, pipeline):
    site.write(SERIES, load_until="2021-05-03")
    if pipeline == "retrain":
        site.set(forecast={"days": 2})  # so that there is a new version to publish
    sound = site.copy(tmp_path / "sound")
    steps = int(run_with(sound, pipeline).stdout.split("steps: ")[1])
    sound.run("forecast")
    random, struck = np.random.default_rng(0), 0
    for place, fault in enumerate(["kill", "full"] * ROUNDS):
        copy = site.copy(tmp_path / str(place))
        # Most of the draws fall late, where the store, the archive and the results are written.
        step = int(steps * random.uniform(0, 0.95) ** 0.5)
        done = run_with(copy, pipeline, fault, step, random.choice([0, 0.001, 0.01]) * random.random())
        struck += done.returncode != 0
        assert "Traceback" not in done.stdout + done.stderr

        assert {file.name for file in site.bundles} <= {file.name for file in copy.bundles}
        assert all(read_bundle(file).fitted for file in copy.bundles)
        pd.testing.assert_frame_equal(archived(copy).head(24), archived(site))
        assert len(copy.table("forecast.csv").dropna()) == 24

        copy.run("retrain,forecast" if pipeline == "retrain" else "forecast")
        pd.testing.assert_frame_equal(copy.table("forecast.csv"), sound.table("forecast.csv"))
        # A run killed just after publishing is followed by one that publishes the same model as the next version.
        issued = [archived(one).drop(columns="model_version") for one in (copy, sound)]
        pd.testing.assert_frame_equal(*issued, check_exact=True)
    assert struck >= 1.5 * ROUNDS
