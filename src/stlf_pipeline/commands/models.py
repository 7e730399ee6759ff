"""`stlf models` and `stlf health`: look after a workspace's published models."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, cast

import click

from stlf_pipeline.errors import InputError


def _workspace_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--conf-source", help="The configuration's folder or archive, as for `kedro run`."),
        click.option("--env", "-e", help="The configuration's environment, as for `kedro run`."),
        click.option("--series", help="Only this series. By default, all."),
    ):
        command = option(command)
    return command


@contextlib.contextmanager
def _shelves(
    series: str | None, env: str | None, conf_source: str | None, changing: bool = False
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The workspace around the current folder, and the shelves of its model store."""
    import logging

    logging.disable(logging.INFO)
    from kedro.framework.session import KedroSession
    from kedro.framework.startup import bootstrap_project
    from kedro.utils import find_kedro_project

    from stlf_pipeline.datasets.lock import lock_workspace

    if (project := find_kedro_project(Path.cwd())) is None:
        raise InputError(f"{Path.cwd()} is no workspace: go to one, or make one with `stlf init`")
    bootstrap_project(project)
    with KedroSession.create(project, save_on_close=False, env=env, conf_source=conf_source) as session:
        store = cast("KedroSession", session).load_context().catalog.load("champion")
    if not store:
        raise InputError("no model has been published yet: run `kedro run`")
    if series is not None and series not in store:
        raise InputError(f"no model is stored for {series!r}; the series are {list(store)[:10]}")
    with lock_workspace(project) if changing else contextlib.nullcontext():
        yield project, {name: store[name] for name in store if series in (None, name)}


@click.group()
def models() -> None:
    """List, pin and roll back the published models."""


@models.command("list")
@_workspace_options
def list_versions(**options: Any) -> None:
    """Show each stored version and why it was published."""
    from stlf_pipeline.series.clock import date_of

    with _shelves(**options) as (_, shelves):
        for name, shelf in shelves.items():
            click.echo(name)
            decisions, pinned = shelf.decisions(), shelf.pinned()
            for version in shelf.versions():
                issues = [date_of(issue) for other, issue in shelf.states() if other == version]
                made = [f"published {one['at']}: {one['reason']}" for one in decisions if one["version"] == version]
                mark = (
                    "pinned"
                    if version == pinned
                    else "in use"
                    if not pinned and version == shelf.versions()[-1]
                    else ""
                )
                click.echo(f"  {version:>3} {mark:<6}  forecasts {issues[0]} to {issues[-1]}  {''.join(made[-1:])}")
            if decisions and not decisions[-1]["promoted"]:
                click.echo(f"  The last challenger, of {decisions[-1]['at']}, was refused: {decisions[-1]['reason']}")


@models.command()
@click.argument("version", type=int)
@_workspace_options
def pin(version: int, **options: Any) -> None:
    """Use VERSION, and publish no other, until it is unpinned."""
    with _shelves(**options, changing=True) as (_, shelves):
        _pin(shelves, dict.fromkeys(shelves, version))


@models.command()
@_workspace_options
def rollback(**options: Any) -> None:
    """Pin the version before the one in use."""
    with _shelves(**options, changing=True) as (_, shelves):
        chosen = {}
        for name, shelf in shelves.items():
            in_use = shelf.pinned() or shelf.versions()[-1]
            if not (earlier := [version for version in shelf.versions() if version < in_use]):
                raise InputError(f"{name} has no version before {in_use}; nothing was changed")
            chosen[name] = earlier[-1]
        _pin(shelves, chosen)


@models.command()
@_workspace_options
def unpin(**options: Any) -> None:
    """Use the newest version again."""
    with _shelves(**options, changing=True) as (_, shelves):
        for name, shelf in shelves.items():
            shelf.pin(None)
            click.echo(f"{name}: version {shelf.versions()[-1]} is in use")


def _pin(shelves: dict[str, Any], versions: dict[str, int]) -> None:
    for name, version in versions.items():
        if version not in shelves[name].versions():
            raise InputError(f"{name} has no version {version}, only {shelves[name].versions()}; nothing was changed")
    for name, version in versions.items():
        shelves[name].pin(version)
        click.echo(f"{name}: version {version} is pinned. The next forecast catches up on the days that it missed")


@click.command()
@_workspace_options
def health(**options: Any) -> None:
    """Check the models in use and the last run. Exits with 3 if something needs attention."""
    from stlf_pipeline.datasets.lock import is_locked
    from stlf_pipeline.pipelines.summary import EXIT_DEGRADED, SUMMARY_FILE
    from stlf_pipeline.series.clock import date_of

    problems = []
    with _shelves(**options) as (project, shelves):
        for name, shelf in shelves.items():
            champion = shelf.champion()
            problems += champion.damaged
            if bundle := champion.bundle:
                pinned = " (pinned)" if champion.pinned else ""
                click.echo(
                    f"{name}: version {champion.version}{pinned} has learned up to {date_of(bundle.last_day_learned)}"
                )
                problems += [
                    f"{name}: {stage} failed ({one.failure})" for stage, one in bundle.fitted.items() if one.failure
                ]
    if (project / SUMMARY_FILE).exists():
        run = json.loads((project / SUMMARY_FILE).read_bytes())
        click.echo(f"Last run: {', '.join(run['pipelines'])}, started {run['started_at']}: {run['outcome']}")
        if run["outcome"] != "ok" and not is_locked(project):
            problems.append(f"the last run's outcome is {run['outcome'].replace('running', 'unknown: it was killed')}")
        problems += [warning for warning in run.get("warnings", []) if "drifting" in warning or run["outcome"] != "ok"]
        problems += filter(None, [run.get("error")])
    for problem in dict.fromkeys(problems):
        click.echo(f"Attention: {problem}")
    sys.exit(EXIT_DEGRADED if problems else 0)
