"""An input that the daily job can do without."""

from typing import Any

from kedro.io import AbstractDataset

from stlf_pipeline.datasets.partitions import Failed


class FallibleDataset(AbstractDataset[Any, Any]):
    """Wraps a catalog entry, such as a SQL query, so that its failure loads as a `Failed` and does not stop the run."""

    def __init__(self, name: str, dataset: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
        self._name, self._dataset = name, AbstractDataset.from_config(name, dataset)
        self.metadata = metadata

    def load(self) -> Any:
        try:
            return self._dataset.load()
        except Exception as error:
            cause = str(error.__cause__ or error).strip().partition("\n")[0]
            return Failed(f"{self._name} cannot be loaded: {cause}")

    def save(self, data: Any) -> None:
        self._dataset.save(data)

    def _describe(self) -> dict[str, Any]:
        return {"dataset": repr(self._dataset)}
