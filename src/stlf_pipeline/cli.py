"""The `stlf` command. Each subcommand imports what it needs when it runs, so that the others start fast."""

import sys

import click

from stlf_pipeline import environment  # noqa: F401
from stlf_pipeline.commands.init import init
from stlf_pipeline.commands.models import health, models
from stlf_pipeline.commands.read import read
from stlf_pipeline.commands.run import plain_cause, run_command
from stlf_pipeline.errors import InputError


@click.group()
@click.version_option(package_name="stlf-pipeline")
def stlf() -> None:
    """Short-term load forecasting: read your files, make a workspace, look after its models."""


stlf.add_command(init)
stlf.add_command(models)
stlf.add_command(health)


class _KedroCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return ["run"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return run_command() if cmd_name == "run" else None


# Kedro looks for this name, and lets its commands replace its own.
cli = _KedroCommands("stlf_pipeline")


stlf.add_command(read)


def main() -> None:
    try:
        stlf()
    except Exception as error:
        if not (cause := error if isinstance(error, InputError) else plain_cause(error)):
            raise
        click.echo(f"Error: {cause}", err=True)
        sys.exit(1)
