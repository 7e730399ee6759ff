"""Green Button (NAESB ESPI) XML: an Atom feed whose entries point at each other.

A UsagePoint has MeterReadings, each with a ReadingType, which gives the unit and the direction, and IntervalBlocks.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, iterparse

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading import limits
from stlf_pipeline.reading.formats.meter_files import Channel, meter_table
from stlf_pipeline.reading.table import Table
from stlf_pipeline.reading.time.zones import DAY, HOUR

_WATT_HOURS, _WATTS = "72", "38"  # `uom`
_ELECTRICITY = ("0", "1", "2")  # `commodity`: not given, or metered on the secondary or the primary side
_NET = "import, net of export"
_FLOWS = {"0": "import", "1": "import", "4": _NET, "19": "export"}  # `flowDirection`
_RUNNING_TOTALS = ("1", "2", "3")  # `accumulationBehaviour`


@dataclass
class _Entry:
    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)  # of a ReadingType
    readings: list[tuple[float, float, float]] = field(default_factory=list)  # start, duration and value

    def address(self) -> str:
        return next(iter(self.links.get("self", []) + self.links.get("up", [])), "")


def is_green_button(text: bytes) -> bool:
    return (
        text[:1000].lstrip().startswith(b"<")
        and re.search(rb"naesb\.org/espi|IntervalReading", text[: 2**20]) is not None
    )


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: Element) -> dict[str, str]:
    return {_tag(inner): text for inner in element.iter() if (text := (inner.text or "").strip())}


def _entries(text: bytes) -> Iterator[_Entry]:
    entry, depth = _Entry(), 0
    # The text is UTF-8 by now, whatever its first line says.
    stream = io.BytesIO(re.sub(rb"^\s*(<\?xml.*?\?>)?", b"", text, count=1))
    for event, element in iterparse(stream, ("start", "end"), forbid_dtd=True):
        depth += 1 if event == "start" else -1
        if depth > limits.MAX_XML_DEPTH:
            raise InputError(f"its XML is nested more than the limit of {limits.MAX_XML_DEPTH} deep.")
        if event == "start":
            entry = _Entry() if _tag(element) == "entry" else entry
            continue
        match _tag(element):
            case "IntervalReading":
                found = _fields(element)
                entry.readings.append((int(found["start"]), int(found["duration"]), float(found.get("value", "nan"))))
                element.clear()
            case "link":
                entry.links.setdefault(element.get("rel", ""), []).append(element.get("href", "").rstrip("/"))
            case "UsagePoint" | "MeterReading" | "ReadingType" as kind:
                entry.kind, entry.fields = kind, _fields(element)
            case "entry":
                yield entry
                element.clear()


def _owner(entry: _Entry, candidates: list[_Entry]) -> _Entry | None:
    """The entry that points at this one's collection, or whose address begins its own."""
    for other in candidates:
        points_here = set(other.links.get("related", [])) & {entry.address(), *entry.links.get("up", [])}
        if points_here or (other.address() and entry.address().startswith(other.address() + "/")):
            return other
    return candidates[0] if len(candidates) == 1 else None


def _reading_type(reading: _Entry | None, types: list[_Entry]) -> dict[str, str]:
    related = reading.links.get("related", []) if reading else []
    found = [entry for entry in types if entry.address() in related] or types
    if not found or any(entry.fields != found[0].fields for entry in found):
        raise InputError("its links do not say which ReadingType, and so which unit, each IntervalBlock has.")
    return found[0].fields


def _finest(blocks: list[Channel]) -> list[Channel]:
    """Without daily or monthly sums, which a feed may give beside the intervals."""
    limit = DAY - HOUR if any(np.min(block.seconds) < DAY - HOUR for block in blocks) else DAY + HOUR + 1
    return [block for block in blocks if np.min(block.seconds) < limit]


def _channels(entries: list[_Entry]) -> list[Channel]:
    points, readings, types = (
        [e for e in entries if e.kind == kind] for kind in ("UsagePoint", "MeterReading", "ReadingType")
    )
    found: dict[str, dict[tuple[str, str], list[Channel]]] = {}  # by meter, and then by unit and flow
    for block in filter(lambda entry: entry.readings, entries):
        reading = _owner(block, readings)
        about, point = _reading_type(reading, types), _owner(reading or block, points)
        unit, flow = about.get("uom", ""), _FLOWS.get(about.get("flowDirection", "0"))
        electric = unit in (_WATT_HOURS, _WATTS) and about.get("commodity", "0") in _ELECTRICITY
        if not electric or not flow or about.get("accumulationBehaviour") in _RUNNING_TOTALS:
            continue
        if point is None and points:
            raise InputError("its links do not say which UsagePoint each IntervalBlock belongs to.")
        starts, seconds, values = np.array(block.readings).T
        if (seconds <= 0).any():
            raise InputError("an IntervalReading has no duration.")
        values *= 10.0 ** (int(about.get("powerOfTenMultiplier", 0)) - 3) * (seconds / HOUR if unit == _WATTS else 1)
        meter = (point.address().rpartition("/")[2] if point else "") or "load"
        found.setdefault(meter, {}).setdefault((unit, flow), []).append(Channel(meter, flow, starts, seconds, values))
    channels = []
    for own in found.values():
        # Demand beside energy, and a net flow beside the two directions, say the same again.
        unit = _WATT_HOURS if any(unit == _WATT_HOURS for unit, _ in own) else _WATTS
        both = (unit, "import") in own and (unit, "export") in own
        flows = [_NET] if (unit, _NET) in own and not both else ["import", "export"]
        channels += _finest([block for flow in flows for block in own.get((unit, flow), [])])
    return channels


def read_green_button(text: bytes) -> Table:
    try:
        channels = _channels(list(_entries(text)))
    except DefusedXmlException:
        raise InputError("its XML declares a document type or entities, which Green Button files do not.") from None
    except ParseError as error:
        raise InputError(f"its XML is damaged or cut short ({error}).") from None
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(f"a Green Button reading lacks a field or has one that is no number ({error}).") from None
    return meter_table(channels, "It is a Green Button file. Each usage point is a series.")
