"""Sizes past which input is refused at once. All lie well above real use."""

from attrs import frozen


@frozen
class Limits:
    """`number` holds for every number that has no limit of its own."""

    stations: int = 300
    trains: int = 10_000
    stops: int = 500_000
    gate_periods: int = 5_000
    number: int = 1_000_000_000
    unpacked_bytes: int = 2_000_000_000
    spare_trains: int = 1_000
    failures: int = 1_000
    fairness_values: int = 1_000
    factor: int = 1_000
    passengers: int = 10_000_000_000


LIMITS = Limits()
