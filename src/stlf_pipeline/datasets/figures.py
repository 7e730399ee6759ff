"""Plotly figures and HTML pages."""

import json

from stlf_pipeline.datasets.atomic import file_name, write_bytes
from stlf_pipeline.datasets.base import LocalDataset
from stlf_pipeline.datasets.partitions import Complete, Part, Partitions
from stlf_pipeline.datasets.preview import PlotlyPreview


class FigureDataset(LocalDataset):
    """A folder with each series' figure, as a page that opens offline and as JSON."""

    def load(self) -> Partitions:
        files = {file.stem: file for file in sorted(self._filepath.glob("*.json"))}
        return Partitions(files, lambda name: json.loads(files[name].read_bytes()))

    def save(self, data: Part | Complete) -> None:
        if isinstance(data, Part) and isinstance(data.value, dict):
            import plotly.io
            from plotly.offline import get_plotlyjs

            stem = self._filepath / file_name(data.series_id)
            page = plotly.io.to_html(data.value, include_plotlyjs="../plotly.min.js", validate=False)
            write_bytes(stem.with_suffix(".html"), page.encode(), durable=False)
            write_bytes(
                stem.with_suffix(".json"), plotly.io.to_json(data.value, validate=False).encode(), durable=False
            )
            if not (library := self._filepath.parent / "plotly.min.js").exists():
                write_bytes(library, get_plotlyjs().encode())

    def preview(self) -> PlotlyPreview:
        return PlotlyPreview(next(iter(self.load().values()), {"data": [], "layout": {}}))


class PagesDataset(LocalDataset):
    """An HTML file, and for a fleet a folder of the same name with more. Each `Part` is named by its relative path."""

    def load(self) -> str:
        return self._filepath.read_text("utf-8")

    def save(self, data: Part | Complete) -> None:
        if isinstance(data, Part):
            write_bytes(self._filepath.parent / data.series_id, data.value.encode(), durable=False)
