"""What stamps seem to mark where nothing says so.

A file's first and last rows change as it grows, and stored models have learned from one reading of it. So `stlf read`
and `stlf init` act on these signs, and `stlf init` writes the result down, but a run only warns of them.
"""

import re
from datetime import tzinfo

import numpy as np

from stlf_pipeline.reading import limits
from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.layout.rows import SeriesRows
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.time.zones import DAY, HOUR, offset_at, offset_minutes

SIGNS = {
    "end": "The stamps begin one interval after midnight and finish at midnight, as the ends of intervals do.",
    "instant": "The hours run from 1 to 24, and a temperature is read at the end of such an hour.",
}


def _run_like_ends(rows: SeriesRows, zone: tzinfo) -> bool:
    stamps = rows.layout.stamps
    places = rows.places[~np.isnan(stamps.seconds[rows.places])]
    seconds = stamps.seconds[places]
    edges = places[[seconds.argmin(), seconds.argmax()]]
    first, last = wall = stamps.seconds[edges]
    if not 12 * HOUR <= last - first <= limits.MAX_LOAD_YEARS * 366 * DAY:
        return False
    step = np.diff(np.unique(seconds[seconds <= first + DAY])).min(initial=DAY)
    clocks = [wall]
    if stamps.labels == ["UTC"]:  # parsed to UTC already, so look at them as they are written and on the zone's clock
        written = [re.search(r"Z$|[+-]\d\d:?\d\d$", rows.cell(rows.layout.columns[-1], place)) for place in edges]
        clocks = [wall + [offset_at(int(instant), zone) for instant in wall]]
        clocks += [wall + [60 * (offset_minutes(found[0]) or 0) if found else 0 for found in written]]
    days = [(clock % DAY).tolist() for clock in clocks]
    return [step, 0] in days and all(start for start, _ in days)


def _hours_of_observation(rows: SeriesRows) -> bool:
    """Not where the file calls them ends or means, or has the load of the same hours beside them."""
    layout, name = rows.layout, rows.columns[0].quantity.column
    from_one = layout.stamps.has_24 or (layout.periods is not None and np.nanmin(layout.periods) > 0)
    explained = any(map(means.END, layout.columns)) or means.MEAN(f"{name} {rows.table.legend(name)}")
    return (
        bool(from_one) and layout.marks != "start" and not (explained or layout.value_column) and rows.witness is None
    )


def likely_marks(rows: SeriesRows, zone: tzinfo, options: ReadOptions) -> str | None:
    """One of `SIGNS`, if the stamps would otherwise be read as something else."""
    layout = rows.layout
    if options.stamps or not layout.stamps.has_time:
        return None
    if options.group == "weather":
        return "instant" if _hours_of_observation(rows) else None
    unexplained = layout.marks is None and layout.periods is None and rows.issued is None
    return "end" if unexplained and _run_like_ends(rows, zone) else None
