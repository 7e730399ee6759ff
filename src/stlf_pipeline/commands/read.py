"""`stlf read`: show how a file is understood."""

import sys
from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

import click
from pydantic import ValidationError

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import DriverOptions, LoadOptions, Options, ReadOptions, WeatherOptions

_KINDS: dict[str, type[Options]] = {"load": LoadOptions, "temperature": WeatherOptions, "drivers": DriverOptions}


def _pairs(_context: click.Context, _option: click.Parameter, words: tuple[str, ...]) -> dict[str, Any] | None:
    values: dict[str, list[str]] = {}
    for word in words:
        column, equals, value = word.partition("=")
        if not equals:
            raise click.BadParameter("write it as COLUMN=VALUE")
        values.setdefault(column, []).append(value)
    return {column: several if len(several) > 1 else several[0] for column, several in values.items()} or None


def _flag(name: str, prefix: str, model: type[ReadOptions]) -> Callable[[Any], Any]:
    field = model.model_fields[name]
    settings: dict[str, Any] = {"default": None, "help": field.description}
    choices = [get_args(part) for part in get_args(field.annotation) if get_origin(part) is Literal]
    if choices:
        settings["type"] = click.Choice(choices[0])
    elif name == "wide":
        settings["is_flag"] = True
    elif name == "where":
        settings |= {"multiple": True, "callback": _pairs, "metavar": "COLUMN=VALUE"}
    elif name == "columns":
        settings |= {"multiple": True, "callback": lambda _context, _option, words: list(words) or None}
        settings["help"] += " Repeat the flag for each."
    return click.option(f"--{prefix}{name.replace('_', '-')}", **settings)


def _flags(model: type[ReadOptions], names: list[str], prefix: str) -> Callable[[Any], Any]:
    def add(command: Any) -> Any:
        for name in reversed(names):
            command = _flag(name, prefix, model)(command)
        return command

    return add


def _shared_options(prefix: str) -> tuple[type[ReadOptions], list[str]]:
    model = next(kind for kind in _KINDS.values() if kind.init_prefix == f"--{prefix}")
    return model, [name for name in model.model_fields if name not in ("path", "timezone")]


def reading_options(prefix: str = "") -> Callable[[Any], Any]:
    """Add a flag for each reading option but `path` and `timezone`: the load's, or with a prefix another file's.

    With the prefix `weather-`, `--weather-date-order` arrives as `weather_date_order`. A flag not given is None.
    """
    return _flags(*_shared_options(prefix), prefix)


def given_options(flags: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Pick the options that the user gave out of a command's arguments, keyed as the parameters are."""
    _, names = _shared_options(prefix)
    return {name: value for name in names if (value := flags.get(prefix.replace("-", "_") + name))}


def _options(kind: str, timezone: str | None, flags: dict[str, Any]) -> Options:
    given = {name: value for name, value in flags.items() if value}
    try:
        return _KINDS[kind](timezone=timezone, **given)
    except ValidationError as error:
        problem = error.errors()[0]
        flag = f"--{str(problem['loc'][0]).replace('_', '-')}"
        if problem["type"] == "extra_forbidden":
            raise InputError(f"{flag} does not go with --kind {kind}.") from None
        raise InputError(f"{flag}: {problem['msg'].removeprefix('Value error, ')}.") from None


@click.command()
@click.argument("file")
@click.option("--kind", type=click.Choice(list(_KINDS)), default="load", help="What the file holds.")
@click.option("--timezone", help="The file's clock, such as Europe/Paris, UTC or +01:00. UTC if nothing names one.")
@reading_options()
@_flags(WeatherOptions, ["columns", "issued_at_column"], "")
@click.option("--csv", "as_csv", is_flag=True, help="Print only series_id,timestamp,value: UTC starts, MW or °C.")
def read(file: str, kind: str, timezone: str | None, as_csv: bool, **flags: Any) -> None:
    """Say how FILE is understood. It may also be a folder, a pattern in quotes, or a URL."""
    from stlf_pipeline.commands import read_output
    from stlf_pipeline.reading.formats.remote import locate
    from stlf_pipeline.reading.reader import read_series

    options = _options(kind, timezone, flags)
    all_series = read_series(locate(file), options, lambda _: "UTC", inferred={})
    if as_csv:
        read_output.write_csv(all_series, options.group, sys.stdout.buffer)
    else:
        read_output.describe(all_series, options.group, timezone)
