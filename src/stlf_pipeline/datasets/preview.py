"""What kedro-viz shows of a dataset."""

import dataclasses
import json
from collections.abc import Iterator
from typing import NewType

import numpy as np
import pandas as pd

# Kedro-viz picks its view by the name of the return type.
TablePreview = NewType("TablePreview", dict)
PlotlyPreview = NewType("PlotlyPreview", dict)
ROWS = 48


def table_preview(value: object) -> TablePreview:
    """The first rows of a table; of anything else, a line for each array in it."""
    table = value if isinstance(value, pd.DataFrame) else pd.DataFrame(_describe(value, ""), columns=["part", "holds"])
    rows = table.head(ROWS).to_json(orient="split", date_format="iso", double_precision=3)
    return TablePreview(json.loads(rows))


def _describe(value: object, name: str) -> Iterator[tuple[str, str]]:
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _describe(item, f"{name}.{key}".lstrip("."))
    elif isinstance(value, np.ndarray) and value.size > 1:
        finite = value[np.isfinite(value)]
        span = f", from {finite.min():.4g} to {finite.max():.4g}" if finite.size else ""
        yield name, " × ".join(map(str, value.shape)) + span
    elif isinstance(value, pd.DataFrame):
        yield name, f"{len(value)} rows of {', '.join(value.columns)}"
    elif value is not None:
        yield name, str(value)[:120]
