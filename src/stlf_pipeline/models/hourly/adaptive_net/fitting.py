"""A fit of each lead's networks: a long one from random weights, or a short one from weights that have learned."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from stlf_pipeline.models.hourly.adaptive_net.network import (
    Batch,
    Lesson,
    Networks,
    Sizes,
    random_weights,
    train,
    untrained,
)
from stlf_pipeline.models.hourly.adaptive_net.settings import AdaptiveNetSettings

BATCH_DAYS = 16
_FIRST_STAGE_DECAY = 2.5  # networks that see the first stage have less left to learn, and overfit sooner
_MOST_STEPS_A_DAY = 5  # of history
_WARM_UP = 0.05  # of a fit's steps
_SHORT_STEPS, _SHORT_RATE = 0.2, 0.4  # of a long fit's


def does_without_first_stage(settings: AdaptiveNetSettings) -> np.ndarray:
    """[networks, 1]. Every other network does, and so errs differently from the linear model."""
    return np.arange(settings.networks)[:, None] % 2 == 1


def decay_of(settings: AdaptiveNetSettings) -> np.ndarray:
    return (settings.decay * np.where(does_without_first_stage(settings), 1, _FIRST_STAGE_DECAY)).astype(np.float32)


def hours_of(step: int) -> slice:
    """Neighbouring hours teach much the same, so the steps take turns with the odd and the even ones."""
    return slice(step % 2, None, 2)


def fit_leads(
    days_of: Callable[[int], Batch],
    leads: Sequence[int],
    chance: np.ndarray,
    sees: np.ndarray,
    sizes: Sizes,
    decay: np.ndarray,
    settings: AdaptiveNetSettings,
    starts: Mapping[str, np.ndarray],
) -> dict[str, Networks]:
    """Each day is drawn with its `chance`. A lead with no weights in `starts` begins where its neighbour has ended."""
    fitted: dict[int, Networks] = {}
    for lead in sorted(leads, key=lambda lead: abs(lead - 1)):
        random, days = np.random.default_rng([settings.seed, lead]), days_of(lead)
        steps, rate = min(settings.steps, _MOST_STEPS_A_DAY * len(chance)), settings.rate
        if starts or fitted:
            weights = starts[str(lead)] if starts else fitted[max(1, lead - 1)]["average"]
            # A few weeks must not undo what years have taught.
            steps, rate = math.ceil(_SHORT_STEPS * steps), _SHORT_RATE * rate * math.sqrt(steps / settings.steps)
        else:
            weights = random_weights(random, sees, sizes)
        progress = np.arange(1, steps + 1) / steps
        rates = (rate + (settings.daily_rate - rate) * progress) * np.minimum(1, progress / _WARM_UP)
        drawn = random.choice(len(chance), (steps, BATCH_DAYS), p=chance)
        lessons = (Lesson(days.take(drawn[step]), float(rates[step]), hours_of(step)) for step in range(steps))
        fitted[lead] = train(untrained(weights), sees, sizes, lessons, decay)
    return {str(lead): fitted[lead] for lead in leads}
