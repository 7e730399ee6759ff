"""The weather and load services, each with its store in the workspace. Loading one sends nothing: a node asks it."""

from typing import Any

from kedro.io import DatasetError

from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.errors import InputError
from stlf_pipeline.services.load.service import LoadService
from stlf_pipeline.services.weather.service import WeatherService

_KEYED = ("open_meteo", "eia")


class _ServiceDataset(LocalDataset):
    def __init__(self, filepath: str, credentials: Any = None, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(filepath, metadata)
        self._credentials = credentials or {}

    def save(self, data: Any) -> None:
        raise DatasetError("a service's store is written only by fetching")

    def _keys(self) -> dict[str, str]:
        """The message shows nothing of what was given, as any part of it may be a key."""
        given = self._credentials
        if isinstance(given, dict) and set(given) <= set(_KEYED):
            keys = {service: str(key).strip() for service, key in given.items() if key}
            if all(key.isascii() and key.isprintable() and " " not in key for key in keys.values()):
                return keys
        raise InputError("the credentials `services` must have the form {open_meteo: KEY, eia: KEY}, or one of the two")


class WeatherServiceDataset(_ServiceDataset):
    """Open-Meteo or MET Norway, as the `weather` parameters say."""

    serves_issue = is_frequent = False  # see `ServiceHooks`

    def load(self) -> WeatherService:
        return WeatherService(self._filepath, self._keys(), self.serves_issue, self.is_frequent)


class LoadServiceDataset(_ServiceDataset):
    """Energy-Charts or EIA, as `load.public` says."""

    def load(self) -> LoadService:
        return LoadService(self._filepath, self._keys())
