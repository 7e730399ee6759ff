"""A user may change a folder's table. pandas has ways of writing it back that no node would read: each is refused."""

import os
from pathlib import Path

from stlf_pipeline.errors import InputError

HOW_TO_SAVE = "Save a changed table with catalog.save(NAME, table), or write each series' rows to its own file"


def refuse_unread_tables(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} must be a folder: delete it, and run the stage that makes it again. {HOW_TO_SAVE}")
    names = set(os.listdir(folder))  # noqa: PTH208
    for name in sorted(names):
        # `partition_cols` makes folders such as series_id=a. A `+` stands for the underscore that starts a name.
        stem = name.removesuffix(".parquet")
        if "=" in name or (stem != name and f"_{stem.replace('+', '_')}.safetensors" not in names):
            raise InputError(f"{folder / name} would not be read: delete it. {HOW_TO_SAVE}")
