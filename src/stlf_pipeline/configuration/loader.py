"""Kedro's layers of configuration, over the defaults that are installed with the package."""

import contextlib
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from kedro.config import MissingConfigException, OmegaConfigLoader
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from stlf_pipeline.configuration.catalog import over_the_defaults, with_home_expanded
from stlf_pipeline.configuration.files import installed_defaults, read_folder
from stlf_pipeline.configuration.sample import names_a_load, with_the_sample
from stlf_pipeline.configuration.source import open_source
from stlf_pipeline.datasets.user_file import as_user_query
from stlf_pipeline.errors import InputError
from stlf_pipeline.parameters import Parameters, validate_parameters, with_every_group

# Kedro's use of OmegaConf, which a user can do nothing about.
warnings.filterwarnings("ignore", message=r"register_new_resolver\(\) is deprecated")
_BASE, _LOCAL = "base", "local"
# These groups hold no names, so `steps: 1e3` can only be a number.
_MODEL_GROUPS = ("models", "peak")
_SERVICES = ("load_service", "weather_service")


class ConfigLoader(OmegaConfigLoader):
    """Reads the installed defaults, conf/base, conf/local or the `--env`, and `--params`, each over the one before.

    It checks the parameters, brings in the sample if no load is named, and lets catalog entries use parameters:
    `from_parameters: {filepath: load.path}` sets an entry's `filepath` to that parameter.
    """

    def __init__(
        self,
        conf_source: str | Path,
        env: str | None = None,
        runtime_params: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        self._environments = (_BASE, env or _LOCAL)
        self._disk, self._root = open_source(str(conf_source), self._environments)
        options = {"base_env": _BASE, "default_run_env": _LOCAL, "merge_strategy": {"parameters": "soft"}} | options
        super().__init__(conf_source, env, runtime_params, **options)

    def __getitem__(self, key: str) -> dict[str, Any]:
        if key == "parameters":
            return self._parameters
        if key == "catalog":
            entries = {name: self._with_parameters(entry) for name, entry in self._catalog.items()}
            return {name: _fallible(name, as_user_query(name, entry)) for name, entry in entries.items()}
        return self._read(key)

    @property
    def uses_sample(self) -> bool:
        return not names_a_load(self._given_parameters, self._catalog)

    @property
    def folders(self) -> list[str]:
        return [self._get_conf_env_path(env) for env in self._environments]

    @cached_property
    def _catalog(self) -> dict[str, Any]:
        entries = over_the_defaults(self._read("catalog"))
        # Kedro refuses an entry that names credentials which do not exist, and most workspaces need no key.
        if "services" in self["credentials"]:
            entries |= {name: {"credentials": "services", **entries[name]} for name in _SERVICES}
        return entries

    @cached_property
    def _given_parameters(self) -> dict[str, Any]:
        self._require_folders()
        values = with_every_group(_merged(installed_defaults("parameters"), self._read("parameters")))
        return values | {group: _with_numbers(values[group]) for group in _MODEL_GROUPS}

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        site = validate_parameters(self._given_parameters).site
        if self.uses_sample:
            return with_the_sample(self._given_parameters)
        if "timezone" not in site.model_fields_set:
            raise InputError("site.timezone is needed for your own load: the customers' clock, such as Europe/Paris")
        return self._given_parameters

    def _require_folders(self) -> None:
        """A workspace kept in git may lack its empty folders, but what is asked for by name has to be there."""
        has_base, has_env = map(self._disk.isdir, self.folders)
        if self.env not in (None, "", _BASE, _LOCAL) and not has_env:
            raise InputError(f"there is no environment {self.env!r}: {self.folders[1]} is not a folder")
        usual_place = "://" not in str(self.conf_source) and Path(self.conf_source).name == "conf"
        if not (has_base or has_env or usual_place):
            raise InputError(f"the configuration {self.conf_source} has no folder `base` or `local`")

    def _read(self, key: str) -> dict[str, Any]:
        try:
            return super().__getitem__(key)
        except MissingConfigException:
            return dict(self.runtime_params) if key == "parameters" else {}
        except (OmegaConfBaseException, ValueError, TypeError) as error:
            raise InputError(f"the {key} under {self.conf_source} cannot be read: {error}") from None

    def _initialise_filesystem_and_protocol(self, conf_source: str) -> tuple[Any, str]:  # type: ignore[override]
        return self._disk, "file"

    def _get_conf_env_path(self, env: str) -> str:
        return f"{self._root}/{env}"

    def _read_dir_configs(
        self,
        conf_path: str,
        patterns: Iterable[str],
        key: str,
        processed_files: set[Path],
        read_environment_variables: bool | None = False,
    ) -> dict[Path, DictConfig]:
        """In place of Kedro's, which skips every file whose real place is anywhere below a hidden folder."""
        files = read_folder(conf_path, key, patterns, self._disk)
        processed_files.update(files)
        for values in files.values() if read_environment_variables else ():
            self._resolve_environment_variables(values)
        self._check_duplicates(key, files)
        return files

    def _with_parameters(self, entry: dict[str, Any]) -> dict[str, Any]:
        entry = dict(entry)
        for argument, parameter in entry.pop("from_parameters", {}).items():
            group, _, name = parameter.partition(".")
            if (value := self._parameters[group].get(name)) is not None:
                if not isinstance(value, dict | list):
                    value = getattr(getattr(self._checked, group), name)
                entry[argument] = value
        return with_home_expanded(entry)

    @cached_property
    def _checked(self) -> Parameters:
        return validate_parameters(self._parameters)


def _fallible(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    """The daily job goes on without weather or drivers, whatever dataset they were meant to come from."""
    if name not in ("raw_weather", "raw_drivers") or str(entry.get("type")).endswith(".UserFileDataset"):
        return entry
    wrapper = "stlf_pipeline.datasets.fallible.FallibleDataset"
    return {"type": wrapper, "name": name, "dataset": entry, "metadata": entry.get("metadata")}


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {key: _merged(under.get(key), value) for key, value in over.items()}


def _with_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_numbers(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_with_numbers(one) for one in value]
    with contextlib.suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value
