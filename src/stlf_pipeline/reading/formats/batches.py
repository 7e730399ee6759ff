"""A fleet of any size, a few whole series at a time.

The rows come in any order. They are sorted by series a chunk at a time and set aside in a temporary folder, and a batch
is then a slice of each chunk. Every batch begins with the source's first rows, from which the reader infers the layout,
so that it is read as it would be in the whole.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.layout.selection import row_names, series_column
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text

_HEAD_ROWS = 12_000  # the most that any inference looks at


@dataclass
class _Chunk:
    file: Path
    bounds: np.ndarray  # the first row of each series known by then, and the end

    def rows_of(self, first: int, stop: int) -> pa.Table:
        start, end = self.bounds.take([first, stop], mode="clip")
        # Mapped anew for each batch, so that the pages read do not add up in the process's memory.
        return pa.ipc.open_stream(pa.memory_map(str(self.file))).read_all().slice(start, end - start)


@dataclass
class _Alike:
    """The rows under one header."""

    table: Table
    pending: list[pa.Table] = field(default_factory=list)
    chunks: list[_Chunk] = field(default_factory=list)
    head: pa.Table | None = None
    series: set[int] = field(default_factory=set)


def _joined(parts: list[pa.Table]) -> pa.Table:
    """The parts of a query differ in type where one has only NULLs, or whole numbers, or a word among numbers."""
    try:
        return pa.concat_tables(parts, promote_options="permissive")
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        mixed = {name for part in parts for name in part.column_names if part[name].type != parts[0][name].type}
        return pa.concat_tables(
            pa.table({name: as_text(part[name]) if name in mixed else part[name] for name in part.column_names})
            for part in parts
        )


def _weight(cells: pa.Table) -> float:
    return max(1.0, cells.num_columns / 3)


class _Sorter:
    def __init__(self, folder: Path, options: ReadOptions) -> None:
        self._folder, self._options = folder, options
        self._codes: dict[str | None, int] = {}
        self._sizes = np.zeros(0)  # each series' rows, weighted by their width
        self._files = 0

    def set_aside(self, alike: _Alike) -> None:
        if not alike.pending:
            return
        cells, alike.pending = _joined(alike.pending), []
        key = series_column(cells.column_names, self._options)
        names, places = row_names(Table(cells), key) if key else ([None], np.zeros(len(cells), int))
        if key:  # a number for each name takes less room, and is quicker to tell apart again
            encoded = pa.DictionaryArray.from_arrays(places.astype(np.int32, copy=False), names)
            cells = cells.set_column(cells.column_names.index(key), key, encoded)
        own = np.array([self._codes.setdefault(name, len(self._codes)) for name in names], np.int32)
        alike.series.update(own.tolist())
        codes = own[places]
        self._sizes = np.pad(self._sizes, (0, len(self._codes) - len(self._sizes)))
        self._sizes += np.bincount(codes, minlength=len(self._codes)) * _weight(cells)
        if self._sizes.max() > 5 * limits.MAX_INTERVALS:
            raise InputError(f"one series has more than the limit of {5 * limits.MAX_INTERVALS:,} rows.")
        if (wanted := _HEAD_ROWS - len(alike.head or [])) > 0:
            head = cells.take(np.arange(min(wanted, len(cells))))  # a copy, where a slice would keep all in memory
            alike.head, cells, codes = (
                _joined([alike.head, head]) if alike.head else head,
                cells[wanted:],
                codes[wanted:],
            )
        if not len(cells):
            return
        if (np.diff(codes) < 0).any():
            cells = cells.take(
                np.argsort(codes.astype(np.uint16) if len(self._codes) < 2**16 else codes, kind="stable")
            )
        self._files += 1
        file = self._folder / f"{self._files}.arrow"
        with pa.ipc.new_stream(file, cells.schema) as writer:
            writer.write_table(cells)
        alike.chunks.append(_Chunk(file, np.append(0, np.cumsum(np.bincount(codes)))))

    def batches(self, kinds: list[_Alike]) -> Iterator[list[Table]]:
        names = list(self._codes)
        batch_of = (np.cumsum(self._sizes) - self._sizes) // limits.BATCH_ROWS
        firsts = np.flatnonzero(np.diff(batch_of, prepend=-1)).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(names)], strict=True):
            yield [
                replace(
                    alike.table,
                    cells=_joined([alike.head, *(chunk.rows_of(first, stop) for chunk in alike.chunks)]),
                    notes=list(alike.table.notes),
                    only=set(names[first:stop]),
                )
                for alike in kinds
                if not alike.series.isdisjoint(range(first, stop))
            ]


def in_batches(parts: Iterable[tuple[Hashable, Table]], options: ReadOptions) -> Iterator[list[Table]]:
    """Lists of tables, with all the rows of any one series in the same list. Parts with equal keys become one table."""
    kinds: dict[Hashable, _Alike] = {}
    with TemporaryDirectory(prefix="stlf-", ignore_cleanup_errors=True) as folder:
        sorter, held, sorting = _Sorter(Path(folder), options), 0.0, False
        for key, table in parts:
            if held > limits.BATCH_ROWS:
                held, sorting = 0.0, True
                for alike in kinds.values():
                    sorter.set_aside(alike)
            alike = kinds.setdefault(key, _Alike(replace(table, cells=pa.table({}))))
            alike.pending.append(table.cells)
            held += len(table.cells) * _weight(table.cells)
        if not sorting:
            yield [replace(alike.table, cells=_joined(alike.pending)) for alike in kinds.values()]
            return
        for alike in kinds.values():
            sorter.set_aside(alike)
        yield from sorter.batches(list(kinds.values()))
    pa.default_memory_pool().release_unused()
