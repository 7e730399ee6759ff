"""Any source to tables. Files with the same header become one table, so that they settle each other's dates."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import chain
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd
import pyarrow as pa

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.batches import in_batches
from stlf_pipeline.reading.formats.decoding import utf8_blocks
from stlf_pipeline.reading.formats.delimited import read_delimited
from stlf_pipeline.reading.formats.files import contents, find_files, whole
from stlf_pipeline.reading.formats.green_button import is_green_button, read_green_button
from stlf_pipeline.reading.formats.nem12 import is_nem12, read_nem12
from stlf_pipeline.reading.formats.remote import Remote, local_copy
from stlf_pipeline.reading.layout.selection import RowFilter
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import NoTableError, Table, listed, match_name, unique_names
from stlf_pipeline.reading.time.file_clock import offset_in_titles, standard_time_in_titles, zone_in_titles
from stlf_pipeline.reading.values.file_units import unit_in_titles

if TYPE_CHECKING:
    from pyarrow.dataset import Dataset

Source: TypeAlias = Path | Remote | pd.DataFrame | Iterable[pd.DataFrame]
Parts = Iterator[tuple[Hashable, Table]]  # each with a key that is the same for those that belong together
_WORKBOOKS = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")  # other zip files have been unpacked by now


def _typed_table(cells: pa.Table, left_encoded: str | None = None) -> Table:
    columns = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) and name != left_encoded else column
        for name, column in zip(cells.column_names, cells.columns, strict=True)
    ]
    columns = [column.cast(pa.string()) if pa.types.is_string_view(column.type) else column for column in columns]
    return Table(pa.table(columns, names=unique_names(cells.column_names)))


def _frame_column(column: pd.Series) -> pa.Array:
    # Arrow would give objects with differing offsets, or none, the zone of the first.
    if column.dtype != object or pd.api.types.infer_dtype(column) not in ("datetime", "mixed"):
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            pass
    return pa.array([None if pd.isna(cell) else str(cell) for cell in column], pa.string())


def _frame_table(frame: pd.DataFrame) -> Table:
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(drop=frame.index.name in frame.columns, allow_duplicates=True)
    columns = [_frame_column(column) for _, column in frame.items()]
    return _typed_table(pa.table(columns, names=[str(name) for name in frame.columns]))


def _file_tables(name: str, blocks: Iterator[bytes], options: ReadOptions) -> Iterator[tuple[str, Table]]:
    """A file's tables, whole or in parts, each with the name of its sheet or its file."""
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if first.startswith(b"PAR1"):
        from pyarrow.parquet import ParquetFile

        for part in ParquetFile(pa.BufferReader(whole(blocks))).iter_batches(limits.PART_ROWS):
            yield name, _typed_table(pa.table(part))
        return
    if first.startswith(_WORKBOOKS):
        from stlf_pipeline.reading.formats.workbooks import read_workbook

        yield from read_workbook(whole(blocks), options).items()
        return
    notes: list[str] = []
    texts = utf8_blocks(blocks, options, notes)
    first = next(texts)
    if is_green_button(first):
        yield name, read_green_button(whole(chain([first], texts)))
    elif is_nem12(first):
        yield name, read_nem12(whole(chain([first], texts)))
    else:
        yield from ((name, table) for table in read_delimited(first, texts, options, notes))


def _kind(table: Table, options: ReadOptions) -> Hashable:
    clock = offset_in_titles(table), standard_time_in_titles(table), zone_in_titles(table)
    return (
        *table.names,
        *table.cells.schema.types,
        table.separator,
        clock,
        unit_in_titles(table, options.group == "weather"),
    )


def _file_parts(files: list[Path], options: ReadOptions, notes: list[str]) -> Parts:
    passed_over: dict[str, NoTableError] = {}
    count = 0
    for name, blocks in contents(files):
        try:
            for sheet, table in _file_tables(name, blocks, options):
                origin = {"file": PurePath(name).stem, "sheet": sheet}.get(options.series_column or "")
                if origin and not match_name(options.series_column or "", table.names):
                    table.cells = table.cells.append_column(options.series_column, pa.repeat(origin, len(table.cells)))
                yield _kind(table, options), table
        except NoTableError as error:
            passed_over[name] = error
            continue
        except InputError as error:
            raise error if name == files[0].name and len(files) == 1 else InputError(f"{name}: {error}") from None
        count += 1
    if not count:
        raise next(iter(passed_over.values()), InputError("the archive holds no data files."))
    if count > 1:
        notes.append(f"{count} files are read together.")
    if passed_over:
        notes.append(f"No table was found in {listed(list(passed_over))}.")


def _is_parquet(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _parquet_dataset(path: Path, files: list[Path], encoded: str) -> "Dataset":
    """Folders such as `series_id=007` give columns of text, where Arrow would make a number of that."""
    from pyarrow.dataset import ParquetFileFormat, dataset, partitioning

    folders = [name for file in files for name in file.relative_to(path).parts[:-1]] if path.is_dir() else []
    keys = pa.schema({name.partition("=")[0]: pa.string() for name in folders if "=" in name})
    return dataset(
        [str(file) for file in files],
        format=ParquetFileFormat(dictionary_columns=[] if encoded in keys.names else [encoded]),
        partitioning=partitioning(keys, flavor="hive") if keys else None,
        partition_base_dir=str(path) if keys else None,
    )


def _path_parts(path: Path, options: ReadOptions, notes: list[str]) -> Parts:
    files = find_files(path)
    if all(map(_is_parquet, files)) and options.series_column != "file":
        key = options.series_column or "series_id"
        dataset = _parquet_dataset(path, files, key)
        if len({fragment.physical_schema.remove_metadata() for fragment in dataset.get_fragments()}) == 1:
            for part in dataset.to_batches(batch_size=limits.PART_ROWS, batch_readahead=1, fragment_readahead=1):
                yield None, _typed_table(pa.table(part), left_encoded=key)
            return
    yield from _file_parts(files, options, notes)


def _fetched(frames: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    try:
        yield from frames
    except Exception as error:  # each database driver has errors of its own
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"its rows broke off ({cause}).") from None


def _parts(source: Source, options: ReadOptions, notes: list[str]) -> Parts:
    if isinstance(source, Remote):
        with local_copy(source) as path:
            yield from _path_parts(path, options, notes)
    elif isinstance(source, Path):
        yield from _path_parts(source, options, notes)
    else:
        for frame in [source] if isinstance(source, pd.DataFrame) else _fetched(source):
            yield None, _frame_table(frame)


def _wanted(parts: Parts, options: ReadOptions) -> Parts:
    row_filter, any_rows = RowFilter(options), False
    for kind, table in parts:
        if len(table.cells):
            any_rows = True
            row_filter.apply(table)
        if len(table.cells):
            yield kind, table
    if any_rows:
        row_filter.check()


def table_batches(source: Source, options: ReadOptions) -> Iterator[list[Table]]:
    """Lists of tables. All the rows of any one series are in the same list."""
    notes: list[str] = []
    try:
        for tables in in_batches(_wanted(_parts(source, options, notes), options), options):
            for table in tables:
                table.notes += notes
            yield tables
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"it cannot be read ({error}).") from None
