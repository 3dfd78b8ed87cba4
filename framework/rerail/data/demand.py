"""Passenger demand: who comes to each station, when, and bound for where."""

from collections.abc import Mapping

from attrs import evolve, frozen

from rerail.data.clock import LATEST


@frozen
class Count:
    """So many `passengers` arrive at an even rate from `start` to `end`, in seconds of the day."""

    start: int
    end: int
    passengers: float


@frozen
class Shares:
    """Where the passengers who set out from `start` to `end` (seconds of the day) are bound."""

    weights: Mapping[str, float]
    """By the destination's id. Only their proportions matter."""
    start: int = 0
    end: int = LATEST


@frozen
class Stream:
    """The passengers who join the line at one station, all bound for other stations on the line.

    A station has at most two streams: one through its gates, and one from other lines.
    """

    station: str
    """The id of the station where they join."""
    counts: tuple[Count, ...]
    """How many arrive, and when."""
    destinations: tuple[Shares, ...]
    """Where they are bound, by the time at which they set out."""
    gated: bool = True
    """False for passengers who change from another line, and so cannot be held back at gates."""


@frozen
class Demand:
    """All the passengers of the day, and what they do when the line fails them."""

    streams: tuple[Stream, ...]
    """The passengers, by the station where they join."""
    scale: float = 1.0
    """The factor on every count."""
    left_out: float = 0.0
    """Passengers who were in the files but could not be used, before scaling."""
    patience: int | None = None
    """While a `Barrier` has more than these seconds left, passengers who need to cross it take
    another route. With None, everyone waits."""
    detour: int = 1800
    """The seconds that each passenger loses by taking another route."""
    stranded: int = 3600
    """The seconds lost by each passenger who is never carried, on top of the wait for the last
    train."""

    @property
    def used(self) -> float:
        """The passengers of all streams, scaled."""
        counts = (count for stream in self.streams for count in stream.counts)
        return self.scale * sum(count.passengers for count in counts)

    def with_arrivals(self, station: str, count: Count, otherwise: Shares) -> "Demand":
        """This demand with `count` more passengers at a station's gates. `count` is not scaled.

        They go where the station's other passengers go, or `otherwise` if the station has none.
        """
        others = []
        at_gates = Stream(station, counts=(), destinations=())
        for stream in map(self._scaled, self.streams):
            if stream.station == station and stream.gated:
                at_gates = stream
            else:
                others.append(stream)
        grown = Stream(station, (*at_gates.counts, count), at_gates.destinations or (otherwise,))
        return evolve(
            self, streams=(*others, grown), scale=1.0, left_out=self.left_out * self.scale
        )

    def _scaled(self, stream: Stream) -> Stream:
        counts = (evolve(c, passengers=c.passengers * self.scale) for c in stream.counts)
        return evolve(stream, counts=tuple(counts))
