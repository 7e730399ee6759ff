"""A workspace's own catalog entries, laid over the installed ones."""

import os
from importlib.util import find_spec
from typing import Any

from kedro.io.core import parse_dataset_definition

from stlf_pipeline.configuration.files import installed_defaults
from stlf_pipeline.datasets.base import local_path
from stlf_pipeline.errors import InputError

Entry = dict[str, Any]
_OURS = "stlf_pipeline."
# Nodes exchange plain DataFrames with these, so any dataset can take their place.
_REPLACEABLE = (".UserFileDataset", ".TableDataset")


def over_the_defaults(own: dict[str, Any]) -> dict[str, Entry]:
    entries = installed_defaults("catalog")
    for name, entry in own.items():
        if not isinstance(entry, dict):
            raise InputError(f"the catalog's entry {name} needs a `type` and its arguments")
        if "pandas.SQL" in str(entry.get("type")) and not find_spec("sqlalchemy"):
            raise InputError(f"the catalog's entry {name} needs SQLAlchemy: install the project with its `sql` extra")
        entry = with_home_expanded(entry)
        entries[name] = _in_place_of(entries[name], entry, name) if name in entries else entry
    return entries


def with_home_expanded(entry: Entry) -> Entry:
    """Kedro would look for a folder called `~` in the workspace. A Path would spoil a URL's slashes."""
    path = entry.get("filepath")
    return entry | {"filepath": os.path.expanduser(path)} if isinstance(path, str) else entry  # noqa: PTH111


def _in_place_of(default: Entry, entry: Entry, name: str) -> Entry:
    if "type" not in entry:
        linked = {key: value for key, value in default.get("from_parameters", {}).items() if key not in entry}
        entry = default | {"from_parameters": linked} | entry
    if default["type"].endswith(_REPLACEABLE):
        return entry
    # Later nodes read such a table back a series at a time, and with its types, which few other datasets keep.
    if default["type"].endswith(".StackedTableDataset"):
        return entry if entry["type"] == default["type"] else default | {"copy_to": entry}
    kind, _arguments = parse_dataset_definition({"type": entry["type"]})
    if not any(base.__module__.startswith(_OURS) for base in kind.__mro__):
        raise InputError(f"{name} cannot be a {kind.__name__}: leave `type` out of its catalog entry")
    # The dataset would refuse a URL too, but only after it had tripped over the `credentials` that come with one.
    local_path(entry.get("filepath", ""), kind)
    return entry
