"""Any source to tables. Files with the same header become one table, so that they settle each other's dates."""

from collections.abc import Iterator
from pathlib import Path, PurePath

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.delimited import read_delimited
from stlf_pipeline.reading.formats.files import contents, find_files, is_workbook
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import NoTableError, Table, find_column, listed, match_name, unique_names
from stlf_pipeline.reading.time.file_clock import offset_in_titles, zone_in_titles
from stlf_pipeline.reading.values.file_units import unit_in_titles


def series_column(names: list[str], options: ReadOptions) -> str | None:
    if options.series_column:
        return find_column(options.series_column, names, "series_column", options)
    return match_name("series_id", names)


def _typed_table(cells: pa.Table) -> Table:
    columns = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in cells.columns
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
    if frame.empty:
        raise InputError("it has no rows of data.")
    columns = [_frame_column(column) for _, column in frame.items()]
    return _typed_table(pa.table(columns, names=[str(name) for name in frame.columns]))


def _check_parquet_rows(rows: int, what: str) -> None:
    if rows > 5 * limits.MAX_INTERVALS:
        raise InputError(f"{what} has {rows:,} rows, more than the limit of {5 * limits.MAX_INTERVALS:,}.")


def _file_tables(name: str, data: bytes, options: ReadOptions) -> dict[str, Table]:
    if data.startswith(b"PAR1"):
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        _check_parquet_rows(file.metadata.num_rows, "it")
        return {name: _typed_table(file.read())}
    if is_workbook(data):
        from stlf_pipeline.reading.formats.workbooks import read_workbook

        return read_workbook(data, options)
    return {name: read_delimited(data, options)}


def _joined_tables(files: list[Path], options: ReadOptions) -> list[Table]:
    alike: dict[object, list[Table]] = {}
    passed_over: dict[str, NoTableError] = {}
    count = 0
    for name, data in contents(files):
        try:
            tables = _file_tables(name, data, options)
        except NoTableError as error:
            passed_over[name] = error
            continue
        except InputError as error:
            raise error if name == files[0].name and len(files) == 1 else InputError(f"{name}: {error}") from None
        count += 1
        for sheet, table in tables.items():
            origin = {"file": PurePath(name).stem, "sheet": sheet}.get(options.series_column or "")
            if origin and not match_name(options.series_column or "", table.names):
                table.cells = table.cells.append_column(options.series_column, pa.repeat(origin, len(table.cells)))
            stated = (offset_in_titles(table), zone_in_titles(table), unit_in_titles(table, options.group == "weather"))
            alike.setdefault((tuple(table.names), *table.cells.schema.types, table.separator, stated), []).append(table)
    if not alike:
        raise next(iter(passed_over.values()), InputError("the archive holds no data files."))
    joined = []
    for first, *others in alike.values():
        first.cells = pa.concat_tables([first.cells, *(table.cells for table in others)])
        if count > 1:
            first.note(f"{count} files are read together.")
        if passed_over:
            first.note(f"No table was found in {listed(list(passed_over))}.")
        joined.append(first)
    return joined


def _is_parquet(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _parquet_batches(source: Path, files: list[Path], options: ReadOptions) -> Iterator[list[Table]]:
    """A few whole series at a time, so that memory does not grow with the fleet."""
    import pyarrow.dataset

    folders = {"partitioning": "hive", "partition_base_dir": str(source)} if source.is_dir() else {}
    dataset = pyarrow.dataset.dataset([str(file) for file in files], format="parquet", **folders)
    schemas = {fragment.physical_schema.remove_metadata() for fragment in dataset.get_fragments()}
    if len(schemas) > 1 or options.series_column == "file":
        yield _joined_tables(files, options)
        return
    key = series_column(dataset.schema.names, options)
    if key is None or dataset.count_rows() <= limits.BATCH_ROWS:
        _check_parquet_rows(dataset.count_rows(), "it")
        yield [_typed_table(dataset.to_table())]
        return
    frugal = {"batch_readahead": 1, "fragment_readahead": 1}
    sizes: dict[object, int] = {}
    for block in dataset.to_batches(columns=[key], **frugal):
        for entry in pc.value_counts(block[0].drop_null()).to_pylist():
            sizes[entry["values"]] = sizes.get(entry["values"], 0) + entry["counts"]
    batches: list[list[object]] = []
    room = 0
    for name, size in sizes.items():
        _check_parquet_rows(size, f"series '{name}'")
        if size > room:
            batches.append([])
            room = limits.BATCH_ROWS
        batches[-1].append(name)
        room -= size
    for names in batches:
        yield [_typed_table(dataset.to_table(filter=pc.field(key).isin(names), **frugal))]


def table_batches(source: Path | pd.DataFrame, options: ReadOptions) -> Iterator[list[Table]]:
    """Lists of tables. All the rows of any one series are in the same list."""
    if isinstance(source, pd.DataFrame):
        yield [_frame_table(source)]
        return
    try:
        files = find_files(source)
        if all(map(_is_parquet, files)):
            yield from _parquet_batches(source, files, options)
        else:
            yield [*_joined_tables(files, options)]
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"it cannot be read ({error}).") from None
