"""How a record of arrays reads as a long table. A dataset writes the table, and fills the arrays from it again."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from stlf_pipeline.series.clock import HOURS

NAMES = "names"


class Column(NamedTuple):
    """`axes` tells along which of the table's axes `values` runs, such as "date hour". It repeats along the others.

    An array that holds several columns has a name for each, and `NAMES` for the axes that tell them apart.
    """

    names: str | Sequence[str]
    values: np.ndarray
    axes: str


class Table(NamedTuple):
    """A row for each place on `axes`, the last of which changes fastest."""

    axes: str
    keys: Sequence[Column]  # tell the rows apart
    columns: Sequence[Column]  # the record's own arrays, not views of them
    labels: Sequence[Column] = ()  # help a reader, and are not read back

    def last_days(self, days: int) -> "Table":
        """As views of the same arrays."""

        def cut(column: Column) -> Column:
            kept = tuple(slice(-days if axis == "date" else None, None) for axis in column.axes.split())
            return column._replace(values=column.values[kept])

        return Table(self.axes, *([cut(column) for column in kind] for kind in (self.keys, self.columns, self.labels)))


@runtime_checkable
class Tabular(Protocol):
    def tables(self) -> list[Table]:
        """One table, or several with the same columns, whose rows follow each other."""
        ...


HOUR = Column("hour", np.arange(HOURS, dtype=np.int32), "hour")


def numbered(name: str, count: int, first: int = 0) -> Column:
    """The key of an axis of the same name."""
    return Column(name, np.arange(first, first + count, dtype=np.int32), name)


def names_of(blocks: dict[str, int]) -> list[str]:
    """A name for each column of blocks with these widths."""
    return [name if width == 1 else f"{name}_{n + 1}" for name, width in blocks.items() for n in range(width)]


def dates(first_day: int, days: int) -> Column:
    return Column("date", np.arange(first_day, first_day + days).astype("datetime64[D]"), "date")


def issue_keys(first_issue: int, issues: int, leads: Sequence[int]) -> list[Column]:
    """For the axes "issue lead_day": the day that each issue forecasts at each lead."""
    days = first_issue + np.arange(issues)[:, None] + np.array(leads) - 1
    return [Column("date", days.astype("datetime64[D]"), "issue lead_day"), numbered("lead_day", len(leads), leads[0])]
