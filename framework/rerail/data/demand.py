"""Passenger demand: who comes to each station, when, and bound for where."""

from collections.abc import Mapping

from attrs import evolve, frozen

from rerail.data.clock import LATEST


@frozen
class Count:
    """Passengers who arrive at an even rate from `start` to `end`."""

    start: int
    end: int
    passengers: float


@frozen
class Shares:
    """Where those who set out from `start` to `end` are bound, as weights by station id."""

    weights: Mapping[str, float]
    start: int = 0
    end: int = LATEST


@frozen
class Stream:
    """Those who join the line at one station, all bound for other stations on it.

    A station has at most one stream through its gates, and one of passengers who change from
    another line (`gated` false), who cannot be held back.
    """

    station: str
    counts: tuple[Count, ...]
    destinations: tuple[Shares, ...]
    gated: bool = True


@frozen
class Demand:
    """Every stream, and the factor on all their counts. `left_out` were read but not used.

    Those who face a `Barrier` for longer than `patience` go another way, and lose `detour` seconds.
    Those who are never carried lose `stranded` seconds, on top of their wait for the last train.
    """

    streams: tuple[Stream, ...]
    scale: float = 1.0
    left_out: float = 0.0
    patience: int | None = None
    detour: int = 1800
    stranded: int = 3600

    @property
    def used(self) -> float:
        """The passengers of all streams, scaled."""
        return self.scale * sum(c.passengers for stream in self.streams for c in stream.counts)

    def with_arrivals(self, station: str, count: Count, otherwise: Shares) -> "Demand":
        """Add passengers at a station's gates, whatever the scale.

        They go where the station's other passengers go, or `otherwise` if it has none.
        """
        streams = [self._scaled(stream) for stream in self.streams]
        own = next((s for s in streams if s.station == station and s.gated), None)
        grown = Stream(
            station,
            counts=(*(own.counts if own else ()), count),
            destinations=own.destinations if own and own.destinations else (otherwise,),
        )
        others = (stream for stream in streams if stream is not own)
        return evolve(
            self, streams=(*others, grown), scale=1.0, left_out=self.left_out * self.scale
        )

    def _scaled(self, stream: Stream) -> Stream:
        counts = (evolve(c, passengers=c.passengers * self.scale) for c in stream.counts)
        return evolve(stream, counts=tuple(counts))
