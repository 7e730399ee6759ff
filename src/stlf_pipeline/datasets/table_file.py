"""A record's table as a Parquet file, and its arrays filled from that file again, edited or not."""

from collections.abc import Sequence
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from stlf_pipeline.datasets.edited import HOW_TO_SAVE
from stlf_pipeline.errors import InputError
from stlf_pipeline.series.table import NAMES, Column, Table

Views = dict[str, np.ndarray]  # by name, each with the table's axes, of length one where it does not run along them


def write_tables(path: Path, series_id: str, tables: list[Table], compression: str) -> list[str]:
    blocks = []
    for table in tables:
        views = _views(
            table, [Column("series_id", np.array(series_id), ""), *table.keys, *table.columns, *table.labels]
        )
        shape = _shape(views)
        blocks.append(pa.table({name: _as_arrow(values, shape) for name, values in views.items()}))
    # What repeats is stored as a dictionary. For measurements that would be slow, and save nothing.
    repeating = [name for name, values in views.items() if values.size < prod(shape)]
    options = {"use_dictionary": repeating, "store_schema": False, "write_statistics": False}
    pq.write_table(pa.concat_tables(blocks), path, compression=compression, **options)
    return list(views)


def write_frame(path: Path, series_id: str, frame: pd.DataFrame, compression: str) -> list[str]:
    columns = {"series_id": pa.repeat(series_id, len(frame)), **{name: pa.array(frame[name]) for name in frame}}
    pq.write_table(pa.table(columns), path, compression=compression, use_dictionary=["series_id", "minutes"])
    return list(columns)


def read_columns(path: Path, names: Sequence[str]) -> pa.Table:
    try:
        found = pq.ParquetFile(pa.py_buffer(path.read_bytes())).read(names, use_threads=False)
    except (pa.ArrowException, FileNotFoundError) as error:
        raise InputError(f"{path} cannot be read ({error}): run the stage that makes it again") from None
    if missing := sorted(set(names) - set(found.column_names)):
        raise InputError(f"{path} has lost the columns {missing}")
    return found


def refuse_other_series(path: Path) -> None:
    if len(set(read_columns(path, ["series_id"])["series_id"].to_pylist())) > 1:
        raise InputError(f"{path} holds several series. {HOW_TO_SAVE}")


def fill_tables(path: Path, tables: list[Table]) -> None:
    """The rows may come in any order, but all must be there."""
    keys = [_views(table, table.keys) for table in tables]
    targets = [_views(table, table.columns, ["series_id", *keys[0]]) for table in tables]
    wanted = {name: np.concatenate([_spread(own[name], _shape(own)) for own in keys]) for name in keys[0]}
    found, start = _in_order(read_columns(path, [*keys[0], *targets[0]]), wanted, path), 0
    for table, shape, own in zip(tables, map(_shape, keys), targets, strict=True):
        for name, target in own.items():
            values = found[name].to_numpy()[start : start + prod(shape)].reshape(shape)
            once = values[tuple(map(slice, target.shape))]
            if values.dtype.kind not in "fiub" or (target.dtype.kind != "f" and not np.isfinite(values).all()):
                raise InputError(f"{path}: the column {name} must hold numbers, as it did")
            if once.size < values.size and not ((values == once) | (np.isnan(values) & np.isnan(once))).all():
                axes = [
                    axis
                    for axis, *sizes in zip(table.axes.split(), shape, once.shape, strict=True)
                    if len({*sizes}) > 1
                ]
                raise InputError(f"{path}: the column {name} must be the same for every {' and '.join(axes)}")
            target[...] = once
        start += prod(shape)


def _in_order(found: pa.Table, wanted: Views, path: Path) -> pa.Table:
    keys = {name: found[name].to_numpy().astype(values.dtype, copy=False) for name, values in wanted.items()}
    if all(np.array_equal(keys[name], values) for name, values in wanted.items()):
        return found
    refuse_other_series(path)
    rows, asked = (pd.MultiIndex.from_arrays(list(own.values())) for own in (keys, wanted))
    if not rows.is_unique or (places := rows.get_indexer(asked)).min() < 0:
        raise InputError(f"{path} must keep one row for each {', '.join(wanted)}: blank a value rather than drop it")
    return found.take(places)


def _views(table: Table, columns: Sequence[Column], taken: Sequence[str] = ()) -> Views:
    """Some names are the user's. One that is in use already, as `temperature` is by the stations' mean, gets a `_`."""
    views, axes = Views(), table.axes.split()
    for column in columns:
        own = column.axes.split()
        named = [place for place, axis in enumerate(own) if axis == NAMES]
        values = column.values.transpose([*named, *(own.index(axis) for axis in axes if axis in own)])
        widened = tuple(slice(None) if axis in own else None for axis in axes)
        names = [column.names] if isinstance(column.names, str) else column.names
        for name, place in zip(names, np.ndindex(values.shape[: len(named)]), strict=True):
            while name in views or name in taken:
                name += "_"
            views[name] = values[(*place, *widened)]
    return views


def _shape(views: Views) -> tuple[int, ...]:
    return tuple(map(max, zip(*(values.shape for values in views.values()), strict=True)))


def _spread(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return (values if values.shape == shape else np.broadcast_to(values, shape)).ravel()


def _as_arrow(values: np.ndarray, shape: tuple[int, ...]) -> pa.Array:
    if values.dtype.kind != "U":
        return pa.array(_spread(values, shape))
    texts, places = np.unique(values, return_inverse=True)
    return pa.DictionaryArray.from_arrays(_spread(places.astype(np.int32), shape), texts.tolist())
