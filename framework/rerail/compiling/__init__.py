"""Inner loops over arrays, which Numba turns into machine code."""
