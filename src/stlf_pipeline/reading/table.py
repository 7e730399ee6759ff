"""A table of cells under named columns, before anything is known of what they mean."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.vocabulary import words


class NoTableError(InputError):
    """A file or sheet with no dated rows. Beside others that have some, it is passed over."""


@dataclass
class Table:
    cells: pa.Table
    preamble: list[list[str]] = field(default_factory=list)  # the rows above the header
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    channels: str | None = None  # a meter file's column of channels, such as `import E1`, which add up to the load
    unfiltered: pa.Table | None = None  # the first rows before `where`, which show the file's conventions too
    only: set[str | None] | None = None  # in a batch of a large fleet, the series that it holds in full

    @property
    def names(self) -> list[str]:
        return list(self.cells.column_names)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def stated(self, is_label: Callable[[str], bool]) -> str | None:
        """The value that the rows above the header give for a label: beside it, after a colon, or below it."""
        for row, below in zip(self.preamble, [*self.preamble[1:], []], strict=False):
            filled = sum(map(bool, row))
            for place, cell in enumerate(row):
                key, _, value = cell.partition(":")
                if is_label(key):
                    after = row[place + 1 : place + 2] if filled == 2 else below[place : place + 1]
                    return value.strip() or next(iter(after), None)
        return None

    def legend(self, column: str) -> str:
        """What a line above the header says of a column, as in `T : Temperature (in 0.1 degrees Celsius)`."""
        lines = (re.match(rf"[#\s]*{re.escape(column)}(?:\s*[:=]|\s\s)(.*)", "  ".join(row)) for row in self.preamble)
        return " ".join(line[1] for line in lines if line)


def is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trimmed text, blank where there is no value."""
    if pa.types.is_duration(column.type):  # how some databases hand over a time of day
        seconds = pc.cast(pc.cast(column, pa.duration("s"), safe=False), pa.int64()).to_pylist()
        column = pa.chunked_array(
            [[s if s is None else f"{s // 3600}:{s // 60 % 60:02}" for s in seconds]], pa.string()
        )
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        if pc.all(pc.equal(pc.floor(column), column)).as_py():
            column = pc.cast(column, pa.int64(), safe=False)  # or long numbers would get an exponent
    try:
        return pc.utf8_trim_whitespace(pc.fill_null(pc.cast(column, pa.string()), ""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.chunked_array([[""] * len(column)], pa.string())


def distinct(column: pa.ChunkedArray | pa.Array) -> tuple[list[str], np.ndarray]:
    """A text column's distinct cells in order of appearance, and each row's place among them."""
    encoded = pc.dictionary_encode(column)
    encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def sample(column: pa.ChunkedArray, size: int) -> list[str]:
    """The first cells that are not blank: the first, so that rows added later change no decision."""
    head = column.slice(0, 4 * size)
    if head.null_count > len(head) / 2:
        head = column.drop_null().slice(0, 4 * size)
    return [cell for cell in as_text(head).to_pylist() if cell][:size]


def listed(names: list[str], most: int = 12) -> str:
    shown = ", ".join(repr(name[:160]) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def _without_unit(name: str) -> str:
    return words(re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", name))


def _skeleton(name: str) -> str:
    """What is left of a name when a wrong code page has mangled its other letters."""
    return re.sub(r"[^ -~]+|\?+", "?", name.lower()).replace(" ", "")


def match_name(wanted: str, names: list[str]) -> str | None:
    """The one name that the user means, forgiving case, spacing, a unit left off and mangled accents."""
    if wanted in names:
        return wanted
    spellings: list[Callable[[str], str]] = [str.lower, words, _without_unit, _skeleton]
    for theirs in spellings:
        ours = words if theirs is _without_unit else theirs
        found = [name for name in names if theirs(name) == ours(wanted.strip())]
        if len(found) == 1 and ours(wanted).strip("?"):
            return found[0]
    return None


def find_column(wanted: str, names: list[str], option: str, options: ReadOptions) -> str:
    if found := match_name(wanted, names) or match_name(f"column {wanted}", names):
        return found
    raise InputError(f"there is no column '{wanted}'. Set {options.how_to_set(option)} to one of {listed(names, 30)}.")


def unique_names(names: list[str]) -> list[str]:
    seen: dict[str, int] = {}
    result = []
    for place, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {place}"
        seen[name] = seen.get(name, 0) + 1
        result.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result
