"""Lay a model's inputs side by side."""

from collections.abc import Sequence

import numpy as np

from stlf_pipeline.series.clock import HOURS


def hourly_columns(blocks: list[np.ndarray], days: int) -> np.ndarray:
    """[columns, days, 24] from blocks shaped [days, 24] or [columns, days, 24]; 1 in place of 24 means all day."""
    widths = [len(block) if block.ndim == 3 else 1 for block in blocks]
    columns, start = np.empty((sum(widths), days, HOURS), np.float32), 0
    for block, width in zip(blocks, widths, strict=True):
        columns[start : start + width] = block
        start += width
    return columns


def daily(*values: np.ndarray) -> np.ndarray:
    """One block for `hourly_columns` from values shaped [days] or [columns, days]."""
    return np.concatenate([value if value.ndim == 2 else value[None] for value in values])[..., None]


def grouped_columns(groups: Sequence[tuple[float, list[np.ndarray]]], days: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns of groups of blocks, and for each column its group's number, such as a ridge penalty."""
    widths = [sum(len(block) if block.ndim == 3 else 1 for block in blocks) for _, blocks in groups]
    columns = hourly_columns([block for _, blocks in groups for block in blocks], days)
    return columns, np.repeat([number for number, _ in groups], widths)


def block_means(values: np.ndarray, hours: int) -> np.ndarray:
    """[blocks, days]: the means of [days, 24] over blocks of so many hours."""
    return values.reshape(len(values), -1, hours).sum(axis=2).T / hours
