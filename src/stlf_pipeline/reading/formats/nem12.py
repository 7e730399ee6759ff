"""NEM12, AEMO's file of interval meter data.

A 200 record opens a channel, each 300 record holds a day of it, and 400 records give the quality of parts of that day.
"""

import csv
import io
import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import numpy as np

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.formats.meter_files import Channel, meter_table
from stlf_pipeline.reading.table import Table
from stlf_pipeline.reading.values.units import parse_unit

_MARKET_TIME = timezone(timedelta(hours=10))
# By a suffix's first letter, as seen from the customer. The others are reactive power, volts and check meters.
_DIRECTIONS = {"E": "import", "B": "export"}
_NO_DATA = "N"  # a quality flag, beside values of zero
_OPENING = re.compile(
    rb'(?im)^[" ]*(?:100[" ]*([,;\t|])[" ]*NEM12\b|200[" ]*([,;\t|])(?:[^\n]*?\2){6}[" ]*[km]?(?:w|va|var)h[" ]*\2)'
)


@dataclass
class _Day:
    updated: str
    seconds: int
    values: np.ndarray  # kWh


Days = dict[int, _Day]  # by the Unix time of their midnight


def is_nem12(text: bytes) -> bool:
    return _OPENING.search(text[:2000]) is not None


def _read_day(record: list[str], minutes: int, to_kwh: float, separator: str) -> tuple[int, _Day]:
    count = 1440 // minutes
    cells, (quality, _, _, updated) = record[2 : 2 + count], [*record[2 + count :], "", "", "", ""][:4]
    if not re.fullmatch(r"[A-Z]\d{0,2}", quality) or 1440 % minutes:
        raise ValueError(f"a day of {minutes}-minute intervals needs {count} values and then a quality flag")
    if not re.fullmatch(r"\d{8}", record[1]):
        raise ValueError("a date is written as 20240305")
    values = np.array(
        [float(cell.replace(",", ".") if separator != "," else cell) if cell else np.nan for cell in cells]
    )
    midnight = datetime.strptime(record[1], "%Y%m%d").replace(tzinfo=_MARKET_TIME)
    return int(midnight.timestamp()), _Day(updated, 60 * minutes, values * (np.nan if quality == _NO_DATA else to_kwh))


def _channel(meter: str, suffix: str, days: Days) -> Channel:
    starts = [midnight + day.seconds * np.arange(len(day.values)) for midnight, day in days.items()]
    seconds = [np.full(len(day.values), day.seconds) for day in days.values()]
    values = [day.values for day in days.values()]
    return Channel(meter, f"{_DIRECTIONS[suffix[0]]} {suffix}", *map(np.concatenate, (starts, seconds, values)))


def read_nem12(text: bytes) -> Table:
    opening = _OPENING.search(text[:2000])
    separator = (opening[1] or opening[2]).decode() if opening else ","
    channels: dict[tuple[str, str], Days] = {}
    days, day, minutes, to_kwh = None, None, 0, 0.0
    for line, cells in enumerate(csv.reader(io.StringIO(text.decode()), delimiter=separator, skipinitialspace=True), 1):
        record = [cell.strip() for cell in cells] or [""]
        try:
            if record[0] == "200":
                meter, suffix, unit, minutes = record[1], record[4].upper(), parse_unit(record[7]), int(record[8])
                days = day = None
                if suffix[:1] in _DIRECTIONS and re.fullmatch(r"(?i)[km]?wh?", record[7]) and unit:
                    days = channels.setdefault((meter, suffix), {})
                    to_kwh = 1000 * unit.factor * (minutes / 60 if unit.measures == "power" else 1)
                elif suffix[:1] in _DIRECTIONS:
                    raise ValueError(f"'{record[7]}' is no unit of active energy")
            elif record[0] == "300" and not minutes:
                raise ValueError("no 200 record comes before it")
            elif record[0] == "300" and days is not None:
                midnight, day = _read_day(record, minutes, to_kwh, separator)
                if day.updated >= days.get(midnight, day).updated:  # a day that is sent again is a correction
                    days[midnight] = day
            elif record[0] == "400" and day and record[3].startswith(_NO_DATA):
                day.values[int(record[1]) - 1 : int(record[2])] = np.nan
        except (ValueError, IndexError, ZeroDivisionError) as error:
            cause = "it is cut short" if isinstance(error, IndexError) else error
            raise InputError(f"the NEM12 record on line {line} cannot be read: {cause}.") from None
    found = [_channel(meter, suffix, days) for (meter, suffix), days in channels.items() if days]
    return meter_table(found, "It is a NEM12 file, on market time (UTC+10 all year). Each NMI is a series.")
