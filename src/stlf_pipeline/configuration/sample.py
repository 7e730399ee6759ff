"""The sample serves where no load is named, but never in a workspace that is meant for someone's own data."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from stlf_pipeline.bundled_files import SAMPLE
from stlf_pipeline.configuration.files import read_folder
from stlf_pipeline.errors import InputError

_SETTINGS = {
    "site": {"timezone": "UTC", "country": "US"},
    "weather": {"path": str(SAMPLE / "weather.csv")},
}
# Each key under `load` that says where the load comes from.
_LOAD_SOURCES = ("path", "public")
# A stored model's file is named after its series and a day, which for the sample are these.
_SERIES, _FIRST_DAY, _LAST_DAY = "load", "2004-01-01", "2008-06-30"


def names_a_load(parameters: Mapping[str, Any], catalog: Mapping[str, Any]) -> bool:
    load, entry = parameters.get("load"), catalog.get("raw_load")
    redefined = isinstance(entry, Mapping) and ("from_parameters" not in entry or "filepath" in entry)
    return redefined or (isinstance(load, Mapping) and any(load.get(key) is not None for key in _LOAD_SOURCES))


def with_the_sample(parameters: dict[str, Any]) -> dict[str, Any]:
    load = parameters["load"] | {"path": str(SAMPLE / "load.csv")}
    return parameters | {group: sample | parameters[group] for group, sample in _SETTINGS.items()} | {"load": load}


def refuse_in_own_workspace(project: Path, folders_read: str) -> None:
    """Stops a run on the sample that would overwrite what belongs to another load."""
    if sign := _sign_of_own_data(project):
        raise InputError(
            f"no load is named in {folders_read}, and the sample cannot stand in: {sign}. "
            "Set load.path, or try the sample elsewhere with `stlf init FOLDER`"
        )


def _sign_of_own_data(project: Path) -> str | None:
    any_settings = False
    for folder in sorted(path for path in (project / "conf").glob("[!.]*") if path.is_dir()):
        parameters, catalog = (_unresolved(folder, kind) for kind in ("parameters", "catalog"))
        if names_a_load(parameters, catalog):
            shared = "`--env` reads another folder in place of conf/local, and what all share belongs in conf/base"
            return f"conf/{folder.name} names your own ({shared})"
        any_settings |= bool(parameters)
    for bundle in (project / "data/06_models/store").glob("*/v*.bundle"):
        if bundle.parent.name != _SERIES or not _FIRST_DAY <= bundle.stem.partition("-")[2] <= _LAST_DAY:
            return f"{bundle.parent.relative_to(project)} holds models of another load"
    made_for_sample = _made_for_sample(project)
    if made_for_sample is False:
        return "this workspace was made for your own load"
    # `stlf init` has always written some settings, so a workspace with none has lost them.
    return None if any_settings or made_for_sample else "this workspace's settings are missing"


def _unresolved(folder: Path, kind: str) -> Any:
    return OmegaConf.to_container(OmegaConf.merge({}, *read_folder(str(folder), kind).values()))


def _made_for_sample(project: Path) -> bool | None:
    """What `stlf init` has noted, if anything."""
    if not (file := project / "pyproject.toml").exists():
        return None
    return tomllib.loads(file.read_text("utf-8")).get("tool", {}).get("stlf_pipeline", {}).get("sample")
