"""A few fixed array lengths, so that one more day or another series needs no new compilation."""

import numpy as np

_SHORTEST = 64


def padded_length(length: int) -> int:
    """The next of 64, 96, 128, 192, 256, 384 and so on."""
    power = max(_SHORTEST, 1 << (length - 1).bit_length())
    return power * 3 // 4 if power > _SHORTEST and length <= power * 3 // 4 else power


def pad_rows(values: np.ndarray, fill: float = 0.0) -> np.ndarray:
    """Append rows of `fill` up to the padded length."""
    extra = padded_length(len(values)) - len(values)
    return np.pad(values, [(0, extra)] + [(0, 0)] * (values.ndim - 1), constant_values=fill)
