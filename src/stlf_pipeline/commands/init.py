"""`stlf init`: make a workspace."""

import re
import shlex
from pathlib import Path
from typing import Any

import click

from stlf_pipeline.commands.init_services import choose_services, service_options
from stlf_pipeline.commands.read import given_options, reading_options
from stlf_pipeline.errors import InputError
from stlf_pipeline.series.text import printable

_PROJECT = """\
[tool.kedro]
package_name = "stlf_pipeline"
project_name = "stlf_pipeline"
kedro_init_version = "1.7.0"
source_dir = "."

# Whether the sample may be used where the settings name no load.
[tool.stlf_pipeline]
sample = {sample}
"""
_HEADING = """\
# This workspace's settings. What is not set here has its default, and a key that does not exist is refused.
# For example:
#   forecast: {issue_hour: 10, days: 2}
#   models: {enabled: [naive, adaptive_linear, adaptive_net]}
"""


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--load", help="The load file, folder or glob. Without it, the workspace uses the sample.")
@click.option("--weather", help="The weather file, folder or glob.")
@click.option("--drivers", help="A file of your own inputs that are known ahead, such as prices or a schedule.")
@click.option("--drivers-scales-with", help="The driver that the whole load is proportional to.")
@click.option("--timezone", help="The customers' clock, such as Europe/Paris.")
@click.option("--country", help="Country code for public holidays, such as FR.")
@click.option("--subdivision", help="State or region code, where holidays differ by region.")
@click.option("--file-timezone", help="The files' clock, where it is not the customers'.")
@click.option("--weather-timezone", help="The weather file's clock, where it is not the load file's.")
@click.option("--drivers-timezone", help="The drivers' clock, where it is not the load file's.")
@service_options
@reading_options()
@reading_options("weather-")
@reading_options("drivers-")
def init(folder: Path, load: str | None, weather: str | None, drivers: str | None, **flags: Any) -> None:
    """Make a workspace in FOLDER. It points at your files, so later runs see the rows that are added to them."""
    import yaml

    if re.match(r"[\w+]{2,}:/", folder.as_posix()):
        raise InputError("a workspace cannot be a URL: it needs a local or mounted disk")
    if (folder / "pyproject.toml").exists() or (folder / "conf/local/parameters.yml").exists():
        raise InputError(f"{folder} is a project already: edit its conf/local/parameters.yml, or choose another folder")
    services = choose_services(load, flags)
    flags |= {"timezone": services.timezone, "country": services.country}
    own_load = load or services.load["public"]
    if load and not flags["timezone"]:
        raise InputError("--load needs --timezone: the customers' clock, such as Europe/Paris or UTC")
    _refuse_idle_flags(load, {"weather": weather, "drivers": drivers}, flags)
    site = {"timezone": flags["timezone"], **{name: _code(flags[name]) for name in ("country", "subdivision")}}
    groups = {
        "site": site,
        "load": {"path": _absolute(load), "timezone": flags["file_timezone"], **given_options(flags), **services.load},
        "weather": {
            "path": _absolute(weather),
            "timezone": weather and (flags["weather_timezone"] or flags["file_timezone"]),
            **given_options(flags, "weather-"),
            **services.weather,
        },
        "drivers": {
            "path": _absolute(drivers),
            "timezone": drivers and (flags["drivers_timezone"] or flags["file_timezone"]),
            "scales_with": flags["drivers_scales_with"],
            **given_options(flags, "drivers-"),
        },
    }
    values = {name: given for name, group in groups.items() if (given := {k: v for k, v in group.items() if v})}
    _try_reading(values)
    services.say_terms()
    if own_load and not flags["country"]:
        click.echo(
            "Warning: without --country no holidays are known, so they will be forecast as regular days.", err=True
        )

    # Kedro would take "${" in a name for a reference to another value.
    settings = yaml.safe_dump(values, sort_keys=False, allow_unicode=True).replace("${", "\\${")
    files = {
        "conf/local/parameters.yml": _HEADING + (settings if values else "forecast:\n  date: latest\n"),
        ".telemetry": "consent: false\n",
        ".gitignore": "data/\n.viz/\nbuild/\nconf/local/credentials*\n",
        "pyproject.toml": _PROJECT.format(sample="false" if own_load else "true"),
    }
    try:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if not (folder / name).exists():
                (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"a workspace cannot be made in {folder} ({error.strerror}): choose another folder") from None
    click.echo(
        f"Made a workspace{'' if own_load else ' on the sample'}. Next: cd {shlex.quote(str(folder))} && kedro run"
    )


def _refuse_idle_flags(load: str | None, others: dict[str, str | None], flags: dict[str, Any]) -> None:
    """An option for a file that was not given would be lost, or would spoil the sample."""
    if not load and (given := [*given_options(flags)]):
        raise InputError(f"--{given[0].replace('_', '-')} describes the load file: give that with --load")
    for kind, path in others.items():
        if not path and (given := [name for name, value in flags.items() if name.startswith(f"{kind}_") and value]):
            raise InputError(
                f"--{given[0].replace('_', '-')} describes the {kind} file: give that with --{kind}, "
                "even if it is the load file"
            )


def _code(text: str | None) -> str | None:
    """Codes are in capitals, but some subdivisions go by a name."""
    return text.upper() if text and len(text) <= 3 else text


def _absolute(path: str | None) -> str | None:
    from stlf_pipeline.reading.formats.remote import locate

    return str(place.absolute()) if path and isinstance(place := locate(path), Path) else path


def _try_reading(values: dict[str, Any]) -> None:
    """Find out now, not on the first run, whether the settings are sound and the files can be read.

    What the reader infers from a file's first and last rows is added to `values`, so that it stays as the file grows.
    """
    from stlf_pipeline.commands.read_output import series_lines
    from stlf_pipeline.parameters import validate_parameters
    from stlf_pipeline.reading.formats.remote import locate
    from stlf_pipeline.reading.reader import read_series

    parameters = validate_parameters(values)
    for options in (parameters.load, parameters.weather, parameters.drivers):
        if options.path:
            first = next(
                read_series(locate(options.path), options, lambda _: parameters.site.timezone, values[options.group])
            )
            lines = [*first.notes, *series_lines(first, parameters.site.timezone, options.group)]
            click.echo("\n  ".join(map(printable, [f"{locate(options.path)}:", *lines])))
