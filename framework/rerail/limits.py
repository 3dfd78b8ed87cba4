"""Sizes past which input is refused at once. All lie well above real use."""

MAX_STATIONS = 300
MAX_TRAINS = 10_000
MAX_STOPS = 500_000
MAX_GATE_PERIODS = 5_000
MAX_NUMBER = 1_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
