"""The kinds of array in which events, arcs and passengers are kept."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
"""Whole numbers: places in another array, or times in seconds."""
Mask = NDArray[np.bool_]


def ranges(starts: Indices, counts: Indices) -> Indices:
    """Ranges laid end to end: starts [10, 20] and counts [3, 2] give [10, 11, 12, 20, 21]."""
    places_in_result = np.cumsum(counts) - counts
    offsets: Indices = np.repeat(starts - places_in_result, counts)
    return offsets + np.arange(len(offsets))
