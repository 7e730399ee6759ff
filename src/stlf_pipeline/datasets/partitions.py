"""How nodes and datasets hand over a fleet one series at a time, so that nothing holds it all."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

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
class Complete:
    """What a node yields last."""


class Partitions(Mapping[str, Any]):
    """Each series' value, read when it is asked for. `written` is False if no run has made the dataset yet."""

    def __init__(
        self,
        series_ids: Iterable[str],
        read: Callable[[str], Any],
        written: bool = True,
        whole: Callable[[], pd.DataFrame] | None = None,
    ) -> None:
        self._series_ids = dict.fromkeys(series_ids)
        self._read, self._whole = read, whole
        self.written = written

    def __getitem__(self, series_id: str) -> Any:
        if series_id not in self._series_ids:
            raise KeyError(series_id)
        return self._read(series_id)

    def __contains__(self, series_id: object) -> bool:
        return series_id in self._series_ids

    def __iter__(self) -> Iterator[str]:
        return iter(self._series_ids)

    def __len__(self) -> int:
        return len(self._series_ids)

    def __repr__(self) -> str:
        return f"<{len(self)} series: {', '.join(list(self)[:5])}>"

    def table(self) -> pd.DataFrame:
        """All series in one table, for datasets that hold tables."""
        if self._whole:
            return self._whole()
        return pd.concat(self.values(), ignore_index=True) if self else pd.DataFrame()


NOT_WRITTEN = Partitions((), lambda series_id: None, written=False)
