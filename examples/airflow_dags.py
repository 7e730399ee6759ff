"""The daily forecast, its updates and the weekly retraining for Airflow 3. Copy this file into the DAGs folder.

The project has an environment of its own, so that its versions and Airflow's need not agree. In the workspace's
conf/local/parameters.yml: forecast: {issue_hour: 9, date: tomorrow}
"""

import datetime as dt
import json
import os
from pathlib import Path

import pendulum
from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG, task

WORKSPACE = os.environ.get("STLF_WORKSPACE", "/srv/stlf/site")
KEDRO = os.environ.get("STLF_KEDRO", "/srv/stlf/venv/bin/kedro")
# The forecast job catches up on missed days by itself.
COMMON = {"start_date": pendulum.datetime(2025, 1, 1, tz="Europe/Paris"), "catchup": False, "max_active_runs": 1}


def kedro_run(pipeline: str, retries: int = 2) -> BashOperator:
    """A retry is safe: a day is learned once, however often it is run."""
    command = f"{KEDRO} run --pipelines {pipeline}"
    return BashOperator(
        task_id=pipeline, bash_command=command, cwd=WORKSPACE, retries=retries, retry_delay=dt.timedelta(minutes=5)
    )


@task
def alert_if_degraded(summary_file: str) -> None:
    """Fails, and so alerts, without holding back the tasks that send the forecast on."""
    summary = json.loads(Path(WORKSPACE, "data/08_reporting", summary_file).read_text())
    if summary["outcome"] != "ok":
        raise RuntimeError(f"{summary['outcome']}: {summary['series']} {summary['warnings']}")


with DAG("stlf_forecast", schedule="15 9 * * *", **COMMON):
    kedro_run("forecast") >> alert_if_degraded("run_summary.json")

# Two minutes after each quarter, when its reading has come. The next run is the retry.
with DAG("stlf_intraday", schedule="2-59/15 * * * *", **COMMON):
    kedro_run("intraday", retries=0) >> alert_if_degraded("intraday_summary.json")

with DAG("stlf_retrain", schedule="30 2 * * 0", **COMMON):
    kedro_run("retrain")
