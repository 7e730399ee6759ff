"""The stages' results as tables."""

import numpy as np

from stlf_pipeline.models.contract import State
from stlf_pipeline.models.hourly.elman.settings import ElmanSettings
from stlf_pipeline.series.table import HOUR, NAMES, Column, Table, dates, names_of, numbered


def loadings_table(layout: State, settings: ElmanSettings) -> list[Table]:
    """The load's components, then the temperature's."""
    days = ["1d_before", "2d_before", "7d_before"] if settings.inputs == "wide" else [f"like_day_{n}" for n in "123"]
    input_days = {"load": days, "temperature": ["same_day", *days] if settings.inputs == "wide" else days}
    tables, first = [], 1
    for quantity, own_days in input_days.items():
        found = layout[quantity]
        inputs = [f"{quantity}_{day}_less_{back}h" for day in own_days for back in range(settings.lag_hours)]
        keys = [numbered("component", len(found["axes"]), first), Column("input", np.array(inputs), "input")]
        columns = [Column("loading", found["axes"], "component input"), Column("input_mean", found["mean"], "input")]
        tables.append(Table("component input", keys, columns, [Column("variance", found["variance"], "component")]))
        first += len(found["axes"])
    return tables


def inputs_table(lessons: State, settings: ElmanSettings) -> list[Table]:
    samples = lessons["samples"]
    columns = [
        Column("network", samples.network, "date hour"),
        Column("target", lessons["targets"], "date hour"),
        Column(names_of(samples.parts), samples.inputs, f"date hour {NAMES}"),
    ]
    return [Table("date hour", [dates(lessons["first_day"], len(samples.inputs)), HOUR], columns)]
