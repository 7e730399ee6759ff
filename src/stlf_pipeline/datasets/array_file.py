"""Nested arrays, tables and plain values as one safetensors file. Opening one runs no code from it."""

import dataclasses
import datetime as dt
import json
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import safetensors.numpy
from pydantic import BaseModel

_LAYOUT = "layout"


def to_bytes(value: Any, leave_out: Sequence[np.ndarray] = ()) -> bytes:
    """The arrays in `leave_out` are stored elsewhere, and come back as zeros."""
    arrays: dict[str, np.ndarray] = {}
    layout = json.dumps(_encode(value, arrays, set(map(id, leave_out)))).encode()
    return safetensors.numpy.save({**arrays, _LAYOUT: np.frombuffer(layout, np.uint8)})


def from_bytes(content: bytes) -> Any:
    arrays = safetensors.numpy.load(content)
    return _decode(json.loads(arrays[_LAYOUT].tobytes()), arrays)


def _encode(value: Any, arrays: dict[str, np.ndarray], left_out: set[int]) -> Any:
    def stored(array: np.ndarray) -> str:
        name = str(len(arrays))
        arrays[name] = np.asarray(array, order="C")
        return name

    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, list | tuple):
        if set(map(type, value)) <= {str}:
            return list(value)
        return [_encode(item, arrays, left_out) for item in value]
    if isinstance(value, dict):
        return {"dict": {key: _encode(item, arrays, left_out) for key, item in value.items()}}
    if isinstance(value, pd.Timestamp) or value is pd.NaT:
        return {"time": value.isoformat()}
    if isinstance(value, pd.DataFrame):
        return {"table": {name: _encode(_plain_column(column), arrays, left_out) for name, column in value.items()}}
    if dataclasses.is_dataclass(value):
        fields = {
            field.name: _encode(getattr(value, field.name), arrays, left_out) for field in dataclasses.fields(value)
        }
        return {"record": f"{type(value).__module__}:{type(value).__name__}", "fields": fields}
    if isinstance(value, BaseModel):
        return {"settings": f"{type(value).__module__}:{type(value).__name__}", "values": value.model_dump(mode="json")}
    if id(value) in left_out:
        return {"zeros": value.shape, "type": value.dtype.name}
    if isinstance(value, str):
        return str(value)
    return {"array": stored(np.asarray(value))}


def _decode(layout: Any, arrays: dict[str, np.ndarray]) -> Any:
    match layout:
        case list():
            return [_decode(item, arrays) for item in layout]
        case {"dict": items}:
            return {key: _decode(item, arrays) for key, item in items.items()}
        case {"time": text}:
            return pd.Timestamp(text)
        case {"table": columns}:
            return pd.DataFrame({name: _column(*_decode(plain, arrays)) for name, plain in columns.items()}, copy=False)
        case {"array": name}:
            return arrays[name]
        case {"zeros": shape, "type": kind}:
            return np.zeros(shape, kind)
        case {"settings": name, "values": values}:
            return _record_type(name)(**values)
        case {"record": name, "fields": fields}:
            return _record_type(name)(**{key: _decode(item, arrays) for key, item in fields.items()})
    return layout


def _plain_column(column: pd.Series) -> tuple[str, np.ndarray, list[Any]]:
    """Its type, its numbers, and the texts that they stand for. Arrow would take five times as long."""
    kind = str(column.dtype)
    if column.dtype.kind == "M":
        return kind, column.array.view(np.int64), []
    if column.dtype.kind in "fiub":
        return kind, column.to_numpy(), []
    places, distinct = pd.factorize(column.array)
    if len(distinct) and all(type(value) is dt.date for value in distinct):
        return "date", places, [value.isoformat() for value in distinct]
    return kind, places, list(distinct)


def _column(kind: str, numbers: np.ndarray, distinct: list[Any]) -> Any:
    if kind.startswith("datetime64"):
        unit, _, zone = kind.removeprefix("datetime64[").removesuffix("]").partition(", ")
        times = pd.DatetimeIndex(numbers.view(f"datetime64[{unit}]"))
        return (times.tz_localize("UTC").tz_convert(zone) if zone else times).array
    if kind == numbers.dtype.name:
        return numbers
    if kind in ("date", "object"):
        values = map(dt.date.fromisoformat, distinct) if kind == "date" else distinct
        return np.array([*values, None], object)[numbers]
    return pd.array(distinct, dtype=kind).take(numbers, allow_fill=True)


def _record_type(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if not (module.startswith("stlf_pipeline.") and "__" not in module):
        raise ValueError(f"{name} is not one of the project's records")
    record = getattr(import_module(module), attribute)
    if not (dataclasses.is_dataclass(record) or (isinstance(record, type) and issubclass(record, BaseModel))):
        raise ValueError(f"{name} is not one of the project's records")
    return record
