"""Units as users type them and as headers carry them, and their conversion to MW and °C."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions

_IN_MW = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_IN_WORDS = {"kilo": "k", "mega": "m", "giga": "g"}
_FACTOR = r"(?P<factor>\d+(?:\.\d+)?(?:e[+-]?\d+)?|万|千)?\s*[x*×]?\s*"
_ELECTRIC = r"(?P<prefix>kilo|mega|giga|[kmgt]?)(?:watts?|w)(?P<hours>[ \-·]?(?:hours?|h))?(?P<rate>\s*/\s*h\b|med\b)?"
_THERMAL = r"(?:(?:deg(?:rees?)?|°|º|˚)[ _]?)?(?P<scale>celsius|fahrenheit|kelvin|c|f|k)"


@dataclass(frozen=True)
class Unit:
    name: str
    measures: Literal["power", "energy", "temperature"]
    factor: float = 1.0  # to MW, MWh or °C
    zero: float = 0.0  # added afterwards

    def convert(self, values: np.ndarray) -> np.ndarray:
        return values if (self.factor, self.zero) == (1.0, 0.0) else values * self.factor + self.zero


MW = Unit("MW", "power")
CELSIUS = Unit("°C", "temperature")


def parse_unit(text: str) -> Unit | None:
    name = text.strip().strip("[]()").strip()
    plain = name.lower().replace("℃", "°c").replace("℉", "°f").replace("квт", "kw").replace("мвт", "mw")
    found = re.fullmatch(f"{_FACTOR}(?:{_ELECTRIC}|{_THERMAL})", plain)
    if not found:
        return None
    factor = float({"万": "1e4", "千": "1e3", None: "1"}.get(found["factor"], found["factor"]))
    if not 0 < factor < np.inf:
        return None
    if found["scale"]:
        slope, zero = {"c": (1.0, 0.0), "f": (5 / 9, -160 / 9), "k": (1.0, -273.15)}[found["scale"][0]]
        return Unit(name, "temperature", factor * slope, zero)
    factor *= _IN_MW[_IN_WORDS.get(found["prefix"], found["prefix"])]
    return Unit(name, "energy" if found["hours"] and not found["rate"] else "power", factor)


def unit_in(text: str, temperature: bool) -> Unit | None:
    """The unit that a header names: `Load [MW]`, `usage_kwh`, `実績(万kW)`, `temp_f`."""
    bracketed = re.findall(r"[(\[（]\s*(?:in )?([^()\[\]（）]+)[)\]）]", text)
    tokens = re.findall(r"[°º℃℉]\s?[CF]?|[^\W_]+(?:/h\b)?", re.sub(r"(?<=[a-z]{3})(?=[A-Z]|k[W])", " ", text))
    # A lone letter is a unit only at the end of a temperature's name: `Zone W` and `Station F 2` are not.
    ending = tokens[-1:] if temperature and len(tokens) > 1 and re.search(r"(?i)te?mp|bulb|dew", text) else []
    ending += tokens[-1:] if not temperature and re.search(r"(?i)(power|watt\w*)[ _]w$", text) else []
    short = re.findall(r"(?i)^(?:tmp|dwp)([cf])$", text)
    candidates = bracketed + [token for token in tokens if len(token) > 1 and not token[0].isdigit()] + ending + short
    for candidate in candidates:
        unit = parse_unit(candidate) or parse_unit(re.sub(r"^[?\ufffd]|^Â", "", candidate))  # a mangled degree sign
        if unit and (unit.measures == "temperature") == temperature:
            return unit
    return None


def stated_unit(options: ReadOptions, temperature: bool) -> Unit | None:
    if options.unit is None:
        return None
    unit = parse_unit(options.unit)
    if unit is None or (unit.measures == "temperature") != temperature:
        kind, known = ("temperature", "degC, degF or K") if temperature else ("load", "W, kW, MW, GW or their h forms")
        raise InputError(
            f"'{options.unit}' is not a unit of {kind}. Set {options.how_to_set('unit')} to {known}, "
            "with a factor in front if need be."
        )
    return unit
