"""The kinds of array in which events, arcs and passengers are kept."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def ranges(starts: Indices, counts: Indices) -> Indices:
    """`counts[i]` numbers from each `starts[i]` on, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
