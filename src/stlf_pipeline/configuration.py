"""How a workspace's configuration is put together."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from kedro.config import OmegaConfigLoader
from omegaconf.errors import OmegaConfBaseException

from stlf_pipeline.bundled_files import SAMPLE
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import validate_parameters, with_every_group

# Kedro's use of OmegaConf, which a user can do nothing about.
warnings.filterwarnings("ignore", message=r"register_new_resolver\(\) is deprecated")


class ConfigLoader(OmegaConfigLoader):
    """Checks the parameters, brings in the sample if no load is named, and lets catalog entries use parameters.

    In a catalog entry, `from_parameters: {filepath: load.path}` sets `filepath` to that parameter.
    """

    def __getitem__(self, key: str) -> dict[str, Any]:
        if key == "parameters":
            return self._parameters
        if key == "catalog":
            return {name: self._with_parameters(entry) for name, entry in self._catalog.items()}
        return super().__getitem__(key)

    @cached_property
    def _catalog(self) -> dict[str, Any]:
        return self._read("catalog")

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        values = with_every_group(self._read("parameters"))
        checked = validate_parameters(values)
        site = values.get("site", {})
        if checked.load.path is None and "from_parameters" in self._catalog["raw_load"]:
            sample = {
                "site": {"timezone": "UTC", "country": "US"},
                "load": {"path": str(SAMPLE / "load.csv")},
                "weather": {"path": str(SAMPLE / "weather.csv")},
            }
            return values | {group: {**defaults, **values.get(group, {})} for group, defaults in sample.items()}
        if "timezone" not in site:
            raise InputError("site.timezone is needed for your own load: the customers' clock, such as Europe/Paris")
        return values

    def _read(self, key: str) -> dict[str, Any]:
        # A fresh clone, or a workspace kept in git, may lack the empty folder.
        if not self.env and self._protocol == "file":
            Path(self.conf_source, self.default_run_env).mkdir(parents=True, exist_ok=True)
        try:
            return super().__getitem__(key)
        except (yaml.YAMLError, OmegaConfBaseException, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"the {key} under {self.conf_source} cannot be read: {error}") from None

    def _with_parameters(self, entry: dict[str, Any]) -> dict[str, Any]:
        entry = dict(entry)
        for argument, parameter in entry.pop("from_parameters", {}).items():
            group, _, name = parameter.partition(".")
            if (value := self._parameters.get(group, {}).get(name)) is not None:
                entry[argument] = str(Path(value).expanduser()) if argument == "filepath" else value
        return entry
