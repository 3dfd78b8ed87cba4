"""What a failure does to stations and passengers. Its `adjust` adds these to the scenario.

Each lasts from `start` until `end`, in seconds of the day. What a failure does to the running of
trains is in the event graph instead.
"""

from attrs import frozen


@frozen
class Closure:
    """From `start` until `end` the gates of `station` are shut, and nobody boards or alights."""

    station: str
    start: int
    end: int


@frozen(kw_only=True)
class Reduction:
    """From `start` until `end`, a train or a station copes with fewer people than usual."""

    start: int
    end: int
    train: str | None = None
    """The id of the train. It goes with `train_capacity`."""
    station: str | None = None
    """The id of the station. It goes with `platform_capacity`, `max_entries` or both."""
    train_capacity: float | None = None
    """The passengers that the train holds meanwhile."""
    platform_capacity: float | None = None
    """The passengers that each of the station's platforms holds meanwhile."""
    max_entries: int | None = None
    """The most passengers that the station lets in during one gate period meanwhile."""

    def __attrs_post_init__(self) -> None:
        if (self.train is None) != (self.train_capacity is None):
            raise ValueError("give `train` and `train_capacity` together")
        if (self.station is None) != (self.platform_capacity is None and self.max_entries is None):
            raise ValueError("give `station` together with `platform_capacity` or `max_entries`")


@frozen
class Barrier:
    """From `start` until `end` no train passes between `stations`, in `direction` if given.

    It tells passengers when to take another route: see `Demand.patience`.
    """

    stations: tuple[str, ...]
    start: int
    end: int
    direction: int | None = None
