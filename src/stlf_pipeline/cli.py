"""The `stlf` command. Each subcommand imports what it needs when it runs, so that the others start fast."""

import os
import sys

import click

from stlf_pipeline.errors import InputError


@click.group()
@click.version_option(package_name="stlf-pipeline")
def stlf() -> None:
    """Short-term load forecasting: read your files, make a workspace, look after its models."""


def main() -> None:
    os.environ["DO_NOT_TRACK"] = "1"
    try:
        stlf()
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)
