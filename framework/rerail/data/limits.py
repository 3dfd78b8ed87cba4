"""Sizes past which input is refused at once. All lie well above real use."""

from attrs import frozen


@frozen
class Limits:
    """The most that a scenario may hold."""

    stations: int = 300
    """On the line."""
    trains: int = 10_000
    """In the timetable."""
    stops: int = 500_000
    """Of all trains together."""
    gate_periods: int = 5_000
    """From the start of gate control to its end."""
    number: int = 1_000_000_000
    """The size of any number that has no limit of its own."""
    unpacked_bytes: int = 2_000_000_000
    """The size of a compressed file once it is unpacked."""
    spare_trains: int = 1_000
    """At one station."""
    failures: int = 1_000
    """In one scenario."""
    fairness_values: int = 1_000
    """In `control.fairness`."""
    factor: int = 1_000
    """The size of a factor, such as a failure's `run_factor`."""
    passengers: int = 10_000_000_000
    """In the whole demand."""


LIMITS = Limits()
"""The most that input may hold, such as `LIMITS.stations`. A reader refuses anything larger."""
