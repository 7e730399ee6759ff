"""A fleet's shared start, as one safetensors file."""

import hashlib
import logging

import numpy as np

from stlf_pipeline.datasets.array_file import from_bytes, to_bytes
from stlf_pipeline.datasets.atomic import write_bytes
from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.datasets.partitions import Complete, Partitions
from stlf_pipeline.forecasting.walk import Fitted

logger = logging.getLogger(__name__)
FLEET = "fleet"


class SharedStartDataset(LocalDataset):
    """Loads as `Partitions` that hold the start under `FLEET`, if there is one. Saves it, or `Complete` for none."""

    def load(self) -> Partitions:
        return Partitions([FLEET] if self._exists() else [], lambda _: self._read())

    def save(self, data: Fitted | Complete) -> None:
        if isinstance(data, Complete):
            self._filepath.unlink(missing_ok=True)
        else:
            start = to_bytes(vars(data))
            stored = {"start": np.frombuffer(start, np.uint8), "checksum": hashlib.sha256(start).hexdigest()}
            write_bytes(self._filepath, to_bytes(stored))

    def _read(self) -> Fitted | None:
        content = self._filepath.read_bytes()
        try:
            stored = from_bytes(content)
            if stored["checksum"] == hashlib.sha256(stored["start"]).hexdigest():
                return Fitted(**from_bytes(stored["start"].tobytes()))
        except Exception:  # whichever layer of the file the damage is in
            logger.debug("%s cannot be parsed", self._filepath, exc_info=True)
        logger.warning("%s is damaged and is not used: `kedro run --pipelines retrain` makes it again", self._filepath)
        return None
