"""For models that run hour by hour from the last known load. Hours count along `known.load.ravel()`."""

import numpy as np

from stlf_pipeline.features.known import Known
from stlf_pipeline.series.clock import HOURS


def last_hours(known: Known, days: int) -> np.ndarray:
    """The known hours of the last `days` spans of 24, or of as many as there are. Each issue adds one such span."""
    return np.arange(known.known_hours - HOURS * min(days, known.whole_days), known.known_hours)


def hours_ahead(known: Known) -> np.ndarray:
    """From the first unknown hour to the end of the last lead day."""
    return np.arange(known.known_hours, known.load.size)


def by_lead_day(known: Known, ahead: np.ndarray) -> np.ndarray:
    """Leads × 24 from a forecast of `hours_ahead`. The known hours of lead day 0 keep their load."""
    path = known.load.astype(float)
    path.ravel()[known.known_hours :] = ahead[: path.size - known.known_hours]
    return path[known.target_rows]
