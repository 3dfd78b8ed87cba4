"""Sizes past which input is refused at once. All lie well above real use."""

from attrs import frozen


@frozen
class Limits:
    stations: int = 300
    trains: int = 10_000
    stops: int = 500_000
    gate_periods: int = 5_000
    number: int = 1_000_000_000
    unpacked_bytes: int = 2_000_000_000


LIMITS = Limits()
