"""How nodes and datasets hand over a fleet one series at a time, so that nothing holds it all."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import pandas as pd


@dataclass(frozen=True)
class Failed:
    """Stands in for a series' value, and is passed on by every later node, while the other series go on."""

    reason: str


@dataclass(frozen=True)
class Part:
    """What a node yields for one series. A value of None leaves the series out."""

    series_id: str
    value: Any


@dataclass(frozen=True)
class Written:
    """Stands in for a value that its task has written itself."""

    facts: dict[str, Any] = field(default_factory=dict)  # for the run's summary
    columns: list[str] | None = None  # of the table, if one was written
    warnings: list[str] = field(default_factory=list)


Writer = Callable[[str, Any], Written | None]


@runtime_checkable
class WrittenByTasks(Protocol):
    """A dataset in which each series has files of its own."""

    def begin_writing(self) -> Writer:
        """What writes a series' value from any process. The dataset is then given `Written` in its place."""
        ...


@dataclass(frozen=True)
class Complete:
    """What a node yields last."""


class Partitions(Mapping[str, Any]):
    """Each series' value, read when it is asked for. `written` is False if no run has made the dataset yet.

    With the `folder` of the files, `read` can be sent to another process that sees it.
    """

    def __init__(
        self,
        series_ids: Iterable[str],
        read: Callable[[str], Any],
        written: bool = True,
        whole: Callable[[], pd.DataFrame] | None = None,
        folder: Path | None = None,
    ) -> None:
        self._series_ids = dict.fromkeys(series_ids)
        self.read, self._whole = read, whole
        self.written, self.folder = written, folder

    def __getitem__(self, series_id: str) -> Any:
        if series_id not in self._series_ids:
            raise KeyError(series_id)
        return self.read(series_id)

    def __contains__(self, series_id: object) -> bool:
        return series_id in self._series_ids

    def __iter__(self) -> Iterator[str]:
        return iter(self._series_ids)

    def __len__(self) -> int:
        return len(self._series_ids)

    def __repr__(self) -> str:
        return f"<{len(self)} series: {', '.join(list(self)[:5])}>"

    def packed(self, series_ids: Iterable[str]) -> "Partitions":
        """These series alone, fit to be sent to another process."""
        own = [series_id for series_id in series_ids if series_id in self]
        read = self.read if self.folder else {series_id: self[series_id] for series_id in own}.get
        return Partitions(own, read, self.written)

    def table(self) -> pd.DataFrame:
        """All series in one table, for datasets that hold tables."""
        if self._whole:
            return self._whole()
        return pd.concat(self.values(), ignore_index=True) if self else pd.DataFrame(columns=["series_id"])


NOT_WRITTEN = Partitions((), lambda series_id: None, written=False)
