"""The stages' results as tables."""

import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.ncstar.inputs import TEMPERATURE_LAGS, WEEK, load_lags
from stlf_pipeline.models.hourly.ncstar.settings import NcstarSettings
from stlf_pipeline.series.clock import HOURS
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, numbered

_WEEKDAY = numbered("weekday", WEEK)
_TRANSITION_VARIABLES = [f"{name}_at_{hour:02d}" for name in ("load_yesterday", "temperature") for hour in range(HOURS)]


def _inputs(inputs: State, settings: NcstarSettings) -> list[Table]:
    lags = [
        f"load_{late}h_before" if early == late else "load_before_midnight" for early, late in load_lags(settings)[:2].T
    ]
    weather = [
        f"{term}_{span}h_mean_{lag}h_before"
        for span, own_lags in TEMPERATURE_LAGS.items()
        for lag in own_lags
        for term in ("temperature", "cold", "heat")
    ]
    z, x, cell = inputs["z"], inputs["x"], "weekday hour week"
    columns = [
        Column("target", inputs["y"], cell),
        Column("weight", inputs["weight"], cell),
        Column(["constant", *lags, *weather][: z.shape[-1]], z, f"{cell} {NAMES}"),
        Column(_TRANSITION_VARIABLES[: x.shape[-1]], x, f"weekday week {NAMES}"),
    ]
    return [Table("weekday week hour", [_WEEKDAY, numbered("week", x.shape[1]), HOUR], columns)]


def _by_input(row: str, name: str, values: np.ndarray, inputs: list[str]) -> list[Table]:
    keys, axes = (
        [_WEEKDAY, numbered(row, values.shape[1]), Column("input", np.array(inputs), "input")],
        f"weekday {row} input",
    )
    return [Table(axes, keys, [Column(name, values, axes)])]


def _clusters(found: State, settings: NcstarSettings) -> list[Table]:
    return _by_input("unit", "value", found["centres"], _TRANSITION_VARIABLES[: found["centres"].shape[-1]])


def _hyperplanes(found: State, settings: NcstarSettings) -> list[Table]:
    inputs = [*_TRANSITION_VARIABLES[: found["planes"].shape[-1] - 1], "constant"]
    return _by_input("hyperplane", "weight", found["planes"], inputs)


TABLES = {"inputs": _inputs, "clusters": _clusters, "hyperplanes": _hyperplanes}
