from attrs import asdict, field, frozen, validators

from rerail import LIMITS, Clock, Direction, EventGraph, Restriction, Seconds, Zone


@frozen
class RestrictedManual:
    """Signalling fails: trains crawl through the zone by hand, two stations apart."""

    name = "restricted-manual"

    stations: Zone
    start: Clock
    duration: Seconds
    direction: Direction | None = None
    run_factor: float = field(
        default=2.0, validator=[validators.ge(1), validators.le(LIMITS.factor)]
    )
    min_dwell: Seconds = 30
    clearance: Seconds = 30
    switch_in_section: Seconds = 30
    switch_at_station: Seconds = 30
    slow_remainder: bool = True

    def restrict(self, graph: EventGraph) -> None:
        options = asdict(self, recurse=False)
        end = self.start + options.pop("duration")
        graph.restrictions.append(Restriction(end=end, section_times=True, **options))

    def __str__(self) -> str:
        return f"Signalling fails at {', '.join(self.stations)}, and trains are driven by hand"
