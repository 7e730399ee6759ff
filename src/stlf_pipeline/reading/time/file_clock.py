"""What a file says of its own clock: in a header, in a column of zones, or in the lines above the table."""

import re

import numpy as np
import pyarrow.compute as pc

from stlf_pipeline.reading import vocabulary as means
from stlf_pipeline.reading.options import ReadOptions
from stlf_pipeline.reading.table import Table, as_text, distinct
from stlf_pipeline.reading.time.dates import Stamps
from stlf_pipeline.reading.time.zones import HOUR, is_zone_label, is_zone_name, offset_text

_ABBREVIATED_ZONES = {
    "cet|cest|mez": "Europe/Brussels",
    "eet|eest": "Europe/Helsinki",
    "ept|est edt": "America/New_York",
    "cpt|cst cdt": "America/Chicago",
    "ppt|pst pdt": "America/Los_Angeles",
    "est": "-05:00",
    "aest": "+10:00",
    "jst": "+09:00",
}
_ZONE_LABEL = means.Meaning("^(?:time ?zone|tz|zeitzone|fuseau horaire)$")
_OFFSET_LABEL = means.Meaning("^utc offset seconds$")


def named_offset(text: str) -> str | None:
    """`UTC` for `Time (UTC)` or `GMTStart`, and `+1` for `Time (UTC+1)`."""
    if not re.search(r"\b(utc|gmt)\b", means.words(text)) or re.search(r"(?i)bst|local", text):
        return None
    shifted = re.search(r"(?i)(?:utc|gmt)\s?([+-]\d\d?(?::\d\d)?)", text)
    return shifted[1] if shifted else "UTC"


def _abbreviated_zone(text: str) -> str | None:
    return next((zone for short, zone in _ABBREVIATED_ZONES.items() if means.Meaning(short)(text)), None)


def standard_time_in_titles(table: Table) -> bool:
    """From `Dates: 1 to 31 July in LST` or `Times are local standard time`, but not `Exported at 10:00 LST`."""
    lines = [" ".join(row) for row in table.preamble]
    # `Eastern Standard Time` is also what Windows calls the zone with its summer time.
    clock = r"\bLST\b|(?i:(?:local|in|are) (?:standard|solar) time|normalzeit|winterzeit)"
    changing = r"(?i)\bLDT\b|daylight|summer|sommer|\bDST\b"
    denied = r"(?i)\b(?:no|not|without|ohne|keine)\b"
    return any(
        re.search(clock, line)
        and (re.search(denied, line) or not re.search(changing, line))
        and not re.search(r"(?i)export|creat|generat|download|issued|updat|\badd\b|convert", line)
        for line in lines
    )


def offset_in_titles(table: Table) -> str | None:
    titles = " ".join(cell for row in table.preamble for cell in row)
    longitude = re.search(r"(?i)\blongitude[\s:=]+(-?\d{1,3})(?:[.,](\d+))?", titles)
    if longitude and standard_time_in_titles(table) and re.search(r"(?i)nasa\W+power|solar time", titles):
        # Here LST is local solar time: that of the nearest meridian of a whole hour, whatever the place's clocks say.
        return offset_text(round(float(f"{longitude[1]}.{longitude[2] or 0}") / 15) * HOUR)
    seconds = table.stated(_OFFSET_LABEL) or ""
    return offset_text(int(seconds)) if re.fullmatch(r"-?\d{1,5}", seconds) else None


def zone_in_titles(table: Table) -> str | None:
    """From `Time zone: Europe/Paris` or `All times are in UTC`, but not from `Exported at 10:00 UTC`."""
    label = table.stated(_ZONE_LABEL) or ""
    if is_zone_name(label):
        return label
    sentence = r"(?i)\b(?:times?|timestamps?|dates)\b.*?\b(?:in|are) ((?:utc|gmt)\b\S*)"
    sentences = [found[1] for row in table.preamble if (found := re.search(sentence, " ".join(row)))]
    # `(UTC-05:00) Eastern Time` is a zone with summer time, so only a bare name counts.
    names = [name.rstrip(".,;)") for name in [label, *sentences]]
    return next((name.upper() for name in names if name.upper() in ("UTC", "GMT")), None)


def _read_zone_column(table: Table, stamps: Stamps) -> str | None:
    """Give each row the offset in a column such as `Time Zone`; or return the one zone that such a column names."""
    for name in filter(means.ZONE, table.names):
        texts, codes = distinct(pc.utf8_upper(as_text(table.cells[name])))
        # Three digits may be minutes, or hours and minutes.
        texts = ["" if re.fullmatch(r"[+-]?\d{3}", text) else f"+{text}" if text.isdigit() else text for text in texts]
        labels = [text if is_zone_label(text) else "" for text in texts]
        if np.array([bool(label) for label in labels])[codes].mean() > 0.5:
            stamps.labels, stamps.label_codes = labels, codes
            table.note(f"Column '{name}' gives each stamp's offset.")
            return None
        zones = [text for text in distinct(as_text(table.cells[name]))[0] if "/" in text]
        if len(zones) == 1 and is_zone_name(zones[0]):
            return zones[0]
    return None


def file_zone(table: Table, time_columns: list[str], stamps: Stamps, options: ReadOptions) -> str | None:
    """The file's clock. A fixed offset that the file states beats the option; a zone that it hints at does not."""
    header = " ".join(time_columns)
    if offset := offset_in_titles(table):
        table.note(f"The lines above the table put all stamps at {offset} from UTC.")
        return offset
    in_header = named_offset(header)
    if in_header == "UTC":  # `UTC+1` is only a hint: it is often said of a clock that has summer time too
        table.note(f"The header '{header}' names the clock.")
        return in_header
    in_column = None if in_header or any(stamps.labels) else _read_zone_column(table, stamps)
    in_titles = None if "local" in header.lower() else zone_in_titles(table)
    hint = in_header or _abbreviated_zone(header) or in_column or in_titles
    if hint and not options.timezone:
        table.note(f"The file names its clock, which is taken as {hint}.")
    elif in_titles and in_titles != options.timezone:
        table.note(f"The lines above the table name the clock {in_titles}, but `timezone` overrules them.")
    return options.timezone or hint
