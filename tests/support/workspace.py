"""A workspace on made-up data, driven through the real commands."""

import contextlib
import json
import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml
from click.testing import CliRunner
from kedro.framework import project
from kedro.framework.session import KedroSession
from kedro.framework.startup import bootstrap_project
from kedro_viz.integrations.kedro.run_hooks import pipeline_run_hook
from support.quick import QUICK
from support.quick_daily import QUICK_DAILY

from stlf_pipeline.cli import stlf
from stlf_pipeline.commands.run import run_command

LIGHT = {
    "models": {"enabled": ["naive", "adaptive_linear"]},
    "peak": {"models": ["naive", "hourly_curve"]},
}
EVERY_MODEL = {"models": dict(QUICK), "peak": dict(QUICK_DAILY)}


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def make(cls, root, table, timezone="Europe/Berlin", country="DE", **parameters):
        workspace = cls(Path(root))
        workspace.root.mkdir(parents=True, exist_ok=True)
        workspace.write(table)
        options = ["--load", root / "load.csv", "--timezone", timezone, "--country", country]
        options += ["--weather", root / "weather.csv"] * ("temperature" in table)
        CliRunner().invoke(stlf, ["init", str(root), *map(str, options)], catch_exceptions=False)
        # Relative paths, so that a copy of the workspace has files of its own.
        workspace.set(load={"path": "load.csv"}, weather={"path": "weather.csv"} if "temperature" in table else {})
        workspace.set(**parameters)
        return workspace

    def copy(self, root):
        shutil.copytree(self.root, root, dirs_exist_ok=True)
        return Workspace(Path(root))

    def write(self, table, load_until=None, weather_until=None):
        """Write the files, cut off at local midnight of the given days."""

        def until(day):
            return table[table.timestamp < pd.Timestamp(day, tz="Europe/Berlin")] if day else table

        until(load_until).drop(columns="temperature", errors="ignore").to_csv(self.root / "load.csv", index=False)
        if "temperature" in table:
            until(weather_until).drop(columns="load").to_csv(self.root / "weather.csv", index=False)

    def set(self, **groups):
        file = self.root / "conf/local/parameters.yml"
        values = yaml.safe_load(file.read_text())
        file.write_text(yaml.safe_dump(values | {key: {**values.get(key, {}), **new} for key, new in groups.items()}))

    def _start_kedro(self):
        # Every workspace has the same package, and configuring it again is slow under pytest's deep stack.
        if project.PACKAGE_NAME is None:
            bootstrap_project(self.root)
        # As in a new process: kedro-viz would keep the events of all runs so far, and write them again after each.
        pipeline_run_hook.__init__()

    def run(self, pipeline=None, *options, exit_code=0):
        handlers = logging.root.handlers[:]
        with contextlib.chdir(self.root):
            self._start_kedro()
            arguments = [*(["--pipelines", pipeline] if pipeline else []), *map(str, options)]
            result = CliRunner().invoke(run_command(), arguments, catch_exceptions=False)
        logging.root.handlers = handlers
        assert result.exit_code == exit_code, result.output
        return result.output

    def stlf(self, *arguments):
        try:
            with contextlib.chdir(self.root):
                return CliRunner().invoke(stlf, list(arguments), catch_exceptions=False)
        finally:
            logging.disable(logging.NOTSET)

    def catalog(self):
        self._start_kedro()
        with KedroSession.create(self.root) as session:
            return session.load_context().catalog

    def table(self, name):
        (file,) = (self.root / "data").glob(f"0[378]*/{name}")
        return pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)

    @property
    def summary(self):
        return json.loads((self.root / "data/08_reporting/run_summary.json").read_text())

    @property
    def bundles(self):
        return sorted((self.root / "data/06_models/store").glob("*/*.bundle"))

    def stored(self):
        """Every byte of the model store, the archive and the forecasts."""
        patterns = ("06_models/store/*/*", "07_model_output/archive/*/*", "07_model_output/*forecast.csv")
        return {file: file.read_bytes() for pattern in patterns for file in (self.root / "data").glob(pattern)}
