"""A page's content, and its HTML."""

import json
import math
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from stlf_pipeline.report.charts import Figure

LIBRARY = "plotly.min.js"


@dataclass(frozen=True)
class Card:
    title: str
    note: str = ""
    figure: str = ""  # as JSON
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    wide: bool = False


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""
    alert: bool = False
    order: float | None = None  # what a fleet's overview sorts it by


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    tiles: list[Tile]
    warnings: list[str]
    sections: dict[str, list[Card]]
    day: str = ""  # that the tiles are about
    credits: list[str] = field(default_factory=list)


def chart(title: str, figure: Figure, note: str = "", wide: bool = False) -> Card:
    return Card(title, note, json.dumps(figure, separators=(",", ":"), allow_nan=False), wide=wide)


def table(title: str, cells: pd.DataFrame, note: str = "", wide: bool = False) -> Card:
    texts = {name: numbers(cells[name]) if cells[name].dtype.kind == "f" else cells[name].astype(str) for name in cells}
    return Card(title, note, header=list(cells), rows=pd.DataFrame(texts).fillna("").to_numpy().tolist(), wide=wide)


def number(value: float, size: float | None = None) -> str:
    """About three significant digits of `size`, and never in powers of ten."""
    if not math.isfinite(value):
        return "–"
    size = abs(value if size is None else size)
    return f"{value:,.{max(0, min(6, 2 - math.floor(math.log10(size)))) if size else 0}f}"


def numbers(column: pd.Series) -> pd.Series:
    """With the same decimals all the way down."""
    size = column.abs().median()
    return column.map(lambda value: number(value, size))


def render_series(page: Page, overview: str | None = None) -> str:
    """Whole in itself, or as one of a fleet's pages, which share the chart library and link to `overview`."""
    return (
        _templates()
        .get_template("series.html")
        .render(page=page, credits=page.credits, overview=overview, library=not overview and library())
    )


def render_overview(rows: dict[str, tuple[str, list[Tile]]], failures: dict[str, str], credits: list[str]) -> str:
    """`rows` holds each series' link and tiles."""
    labels = list(dict.fromkeys(tile.label for _, tiles in rows.values() for tile in tiles))
    by_label = {name: (link, {tile.label: tile for tile in tiles}) for name, (link, tiles) in rows.items()}
    template = _templates().get_template("overview.html")
    return template.render(rows=by_label, labels=labels, failures=failures, credits=credits)


def library() -> str:
    spec = find_spec("plotly")
    assert spec is not None
    return (Path(str(spec.origin)).parent / "package_data" / LIBRARY).read_text("utf-8")


@cache
def _templates() -> Any:
    from jinja2 import Environment, FileSystemLoader

    return Environment(loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True, trim_blocks=True)
