from attrs import field, frozen, validators

from rerail import LIMITS, Clock, Direction, EventGraph, Restriction, Seconds, Zone


@frozen
class SpeedRestriction:
    """Trains run slowly through the zone, with the signalling intact."""

    name = "speed-restriction"

    stations: Zone = field(validator=validators.min_len(2))
    start: Clock
    duration: Seconds
    run_factor: float = field(
        default=2.0, validator=[validators.ge(1), validators.le(LIMITS.factor)]
    )
    direction: Direction | None = None
    slow_remainder: bool = True

    def restrict(self, graph: EventGraph) -> None:
        graph.restrictions.append(
            Restriction(
                start=self.start,
                end=self.start + self.duration,
                stations=self.stations,
                direction=self.direction,
                run_factor=self.run_factor,
                slow_remainder=self.slow_remainder,
            )
        )

    def __str__(self) -> str:
        ends = f"{self.stations[0]} and {self.stations[-1]}"
        return f"Trains take {self.run_factor:g} times as long between {ends}"
