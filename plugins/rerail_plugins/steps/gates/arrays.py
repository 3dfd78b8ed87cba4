"""The array types of the gate search, and what counts as zero in them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

ZERO = 1e-6
"""A smaller amount is the noise of floating point, and not part of a passenger."""
