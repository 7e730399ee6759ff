"""Units as users type them and as headers carry them, and their conversion to MW and °C."""

import html
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.options import ReadOptions

_IN_MW = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_IN_WORDS = {"kilo": "k", "mega": "m", "giga": "g"}
_SYMBOLS = {
    "℃": "°c", "℉": "°f", "квт": "kw", "мвт": "mw", "гвт": "gw", "ч": "h",
    "千瓦": "kw", "瓩": "kw", "萬": "万", "兆瓦": "mw", "时": "h", "時": "h",
}  # fmt: skip
_MULTIPLES = {
    r"0[.,]1|1/10|tenths?(?: of)?(?: an?)?": 0.1,
    r"thousands?(?: of)?|tsd\.?|tausend|['’]?000['’]?s?|1[,' ]000|10\^3|10³|千|тыс\.?": 1e3,
    r"万|10,000|10\^4": 1e4,
    r"millions?(?: of)?|mio\.?|10\^6|百万|млн\.?": 1e6,
}
_FACTOR = rf"(?:[x×]\s?)?(?P<factor>{'|'.join(_MULTIPLES)}|\d+(?:\.\d+)?(?:e[+-]?\d+)?)?\s*[x*×]?\s*"
# Apparent power is forecast as it stands, so a kVA counts as a kW.
_ELECTRIC = (
    r"(?P<prefix>kilo|mega|giga|[kmgt]?)(?:watts?|w|(?<=[km])va)"
    r"(?P<hours>[ \-·⋅*]?(?:hours?|hrs?|h))?(?P<rate>\s*/\s*h\b|med\b)?"
)
_THERMAL = r"(?:(?:deg(?:rees?|res)?|grad(?:en|os)?|°|º|˚)[ _]?)?(?P<scale>celsius|fahrenheit|kelvin|c|f|k)"
# Where a unit is glued to a word: `ConsumptionkWh`, `kWhDelivered`, `TOTALKWH`. A short word (`BHKW`) is a name.
_GLUED = r"(?<=[a-z]{3})(?=kW|[A-Z](?<!kW))|(?<=Wh)(?=[A-Z])|(?i:(?<=[a-z]{4})(?=[kmg]wh?(?:med)?(?![a-z])))"
# A lone letter is a unit only at the end of a quantity's name: `Zone W` and `Station F 2` are not.
_LONE_LETTERS = [
    r"(?i:te?mp|bulb|dew).*(?:[\W_]|(?<=[a-z]{3})(?=[A-Z]))([CFKcfk])\W*$",
    r"(?i)^(?:tmp|dwp)([cf])$",
    r"(?i)(?:power|watt\w*|\bin|\ben)[ _](w)$",
]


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
KELVIN = Unit("K", "temperature", zero=-273.15)


def _factor(text: str | None) -> float:
    named = (factor for spelling, factor in _MULTIPLES.items() if re.fullmatch(spelling, text or ""))
    return next(named, None) or float(text or 1)


def parse_unit(text: str) -> Unit | None:
    name = text.strip().strip("[]()").strip()
    plain = re.sub("|".join(_SYMBOLS), lambda symbol: _SYMBOLS[symbol[0]], name.lower())
    found = re.fullmatch(f"{_FACTOR}(?:{_ELECTRIC}|{_THERMAL})", plain)
    if not found:
        return None
    factor = _factor(found["factor"])
    if not 0 < factor < np.inf:
        return None
    if found["scale"]:
        slope, zero = {"c": (1.0, 0.0), "f": (5 / 9, -160 / 9), "k": (1.0, KELVIN.zero)}[found["scale"][0]]
        return Unit(name, "temperature", factor * slope, zero)
    factor *= _IN_MW[_IN_WORDS.get(found["prefix"], found["prefix"])]
    return Unit(name, "energy" if found["hours"] and not found["rate"] else "power", factor)


def bracketed(text: str) -> list[str]:
    return re.findall(r"[(\[（]\s*(?:in )?([^()\[\]（）]+)[)\]）]", text)


def _without_amounts(text: str) -> str:
    """Without a rating such as `(250 kW)` or a price such as `$/MWh`. `(1000 kW)` and `(0.1 °C)` are units."""
    rating = r"[(\[](?:(?!(?:10*|1,000|10,000|0+|0\.0*1)\s?[km])[\d.,]+\s?[km]wp?|[\d.,]+\s?[km]va)[)\]]"
    return re.sub(rf"(?i){rating}|(?:[$€£¥]|\b(?:eur|usd|gbp))\s?/\s?\w+", " ", text)


def _phrases(text: str) -> list[str]:
    """The words that may be a unit, each first with the multiple before it."""
    spaced = re.sub(rf"{_GLUED}|_(?:\d+_)?|(?=[°º℃℉])", " ", text)
    hours = r"(?:[\-·⋅*](?:hours?|h|ч)|(?<=watt) hours?|/h)\b"
    degrees = r"(?:[°º]|deg(?:rees?)?\b)\s?(?:celsius|fahrenheit|[CFK])\b|[℃℉]"
    word = rf"(?:{degrees}|(?!tw\b)[^\W\d]\w+(?:{hours})?)"  # `TW` is far more often a place
    return re.findall(rf"(?i)(?<!\w)(?=((?:(?:{'|'.join(_MULTIPLES)})\s*)?{word}))", spaced)


def unit_in(text: str, temperature: bool) -> Unit | None:
    """The unit that a header names: `Load [MW]`, `usage_kwh`, `実績(万kW)`, `temp_f`."""
    text = _without_amounts(html.unescape(text))
    letters = [letter for pattern in _LONE_LETTERS for letter in re.findall(pattern, text)]
    for candidate in bracketed(text) + _phrases(text) + letters:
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
