"""A model's inputs as named groups, and how they are laid side by side.

A column is [days, 24], or [days, 1] if it holds all day. A block of columns has one more axis in front.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np

from stlf_pipeline.series.clock import HOURS

Seen = TypeVar("Seen")
Source = Literal["load", "expected", "weather", "calendar", "drivers"]
# The groups that a state learned from. They are the keys, as a state holds only arrays.
GroupNames = dict[str, np.ndarray]


@dataclass(frozen=True)
class Group(Generic[Seen]):
    columns: Callable[[Seen], list[np.ndarray]]  # its name is the group's, and its docstring says why it is there
    source: Source  # tells the calendar's part of a forecast, and what the plain networks are not shown
    penalty: float  # of a ridge regression: the higher, the more evidence the group needs before it counts


class Columns(NamedTuple):
    values: np.ndarray  # [columns, days, hours]
    groups: list[Group]
    sizes: list[int]

    @property
    def names(self) -> GroupNames:
        return {group.columns.__name__: np.array(True) for group in self.groups}

    @property
    def penalty(self) -> np.ndarray:
        return np.repeat([group.penalty for group in self.groups], self.sizes)

    def come_from(self, source: Source) -> np.ndarray:
        return np.repeat([group.source == source for group in self.groups], self.sizes)

    def belong_to(self, columns: Callable[..., list[np.ndarray]]) -> np.ndarray:
        return np.repeat([group.columns is columns for group in self.groups], self.sizes)


@dataclass(frozen=True)
class Inputs(Generic[Seen]):
    """Stored states rely on the groups' names, order and columns: add a group anywhere, but change none."""

    hours: int = HOURS
    groups: list[Group[Seen]] = field(default_factory=list)

    def group(
        self, source: Source, penalty: float = 0.0
    ) -> Callable[[Callable[[Seen], list[np.ndarray]]], Callable[[Seen], list[np.ndarray]]]:
        def add(columns: Callable[[Seen], list[np.ndarray]]) -> Callable[[Seen], list[np.ndarray]]:
            self.groups.append(Group(columns, source, penalty))
            return columns

        return add

    def lay_out(self, seen: Seen, days: int, learned: Container[str] | None = None) -> Columns:
        """Every group for a new fit; for a stored state, those that it `learned` from."""
        groups = [group for group in self.groups if learned is None or group.columns.__name__ in learned]
        blocks = [group.columns(seen) for group in groups]
        sizes = [sum(map(_width, own)) for own in blocks]
        values, start = np.empty((sum(sizes), days, self.hours), np.float32), 0
        for block in (block for own in blocks for block in own):
            end = start + _width(block)
            values[start:end], start = block, end
        return Columns(values, groups, sizes)


def _width(block: np.ndarray) -> int:
    return len(block) if block.ndim == 3 else 1


def merged(blocks: np.ndarray) -> np.ndarray:
    """One block from an array of blocks."""
    return blocks.reshape(-1, *blocks.shape[-2:])


def at_hour(values: np.ndarray, hour: int) -> np.ndarray:
    return values[..., hour, None]


def day_mean(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=-1, keepdims=True) / HOURS


def day_max(values: np.ndarray) -> np.ndarray:
    return values.max(axis=-1, keepdims=True)


def day_range(values: np.ndarray) -> np.ndarray:
    return day_max(values) - values.min(axis=-1, keepdims=True)


def block_means(values: np.ndarray, hours: int) -> np.ndarray:
    """A column for each run of so many hours of the day: its mean."""
    return values.reshape(len(values), -1, hours).sum(axis=2).T[..., None] / hours


def shifted(values: np.ndarray, *hours: int) -> np.ndarray:
    """A column for each of `hours`: the value so much later in the same day, as far as the day goes."""
    return values[:, np.clip(np.arange(HOURS) + np.array(hours)[:, None], 0, HOURS - 1)].swapaxes(0, 1)
