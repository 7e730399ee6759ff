"""`stlf read`: show how a file is understood."""

from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

import click

from stlf_pipeline.reading.options import LoadOptions, ReadOptions, WeatherOptions


def _pairs(_context: click.Context, _option: click.Parameter, words: tuple[str, ...]) -> dict[str, str] | None:
    if any("=" not in word for word in words):
        raise click.BadParameter("write it as COLUMN=VALUE")
    return dict(word.split("=", 1) for word in words) or None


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


def reading_options(prefix: str = "") -> Callable[[Any], Any]:
    """Add a flag for each reading option but `path` and `timezone`: the load's, or with a prefix the weather's.

    With the prefix `weather-`, `--weather-date-order` arrives as `weather_date_order`. A flag not given is None.
    """
    model = WeatherOptions if prefix else LoadOptions
    return _flags(model, [name for name in model.model_fields if name not in ("path", "timezone")], prefix)


def given_options(flags: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Pick the options that the user gave out of a command's arguments, keyed as the parameters are."""
    model = WeatherOptions if prefix else LoadOptions
    names = [name for name in model.model_fields if name not in ("path", "timezone")]
    return {name: value for name in names if (value := flags.get(prefix.replace("-", "_") + name))}
