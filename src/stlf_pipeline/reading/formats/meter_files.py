"""What the standard meter files have in common: channels of intervals, each with its meter and its direction."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.table import Table


@dataclass(frozen=True)
class Channel:
    meter: str
    name: str  # starts with `import` or `export`
    starts: np.ndarray  # Unix time
    seconds: np.ndarray | int  # the intervals' lengths
    kilowatt_hours: np.ndarray


def meter_table(channels: list[Channel], note: str) -> Table:
    """Power, as the file gives each interval's length; but energy for whole days, whose power would be their peak."""
    if not any(len(channel.starts) for channel in channels):
        raise InputError("it holds no interval readings of electric energy.")
    daily = all(np.min(channel.seconds) >= 23 * 3600 for channel in channels)
    parts = [
        pa.table(
            {
                "series_id": pa.repeat(channel.meter, len(channel.starts)),
                "channel": pa.repeat(channel.name, len(channel.starts)),
                "start": pa.array(channel.starts.astype(np.int64), pa.timestamp("s", "UTC")),
                f"load ({'kWh' if daily else 'kW'})": channel.kilowatt_hours * (1 if daily else 3600 / channel.seconds),
            }
        )
        for channel in channels
    ]
    return Table(pa.concat_tables(parts), notes=[note], channels="channel")
