"""The counts of a scenario that have a lower limit than that on any number."""

from collections.abc import Iterator

from rerail.data.limits import LIMITS
from rerail.data.scenario import Scenario


def check_limits(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """The place of each count that is past its limit, and the cause."""
    counts: list[tuple[str, float, str, int]] = [
        (f"line.stations ({station.id})", station.spare_trains, "spare_trains", LIMITS.spare_trains)
        for station in scenario.line.stations
    ]
    counts.append(("failures", len(scenario.failures), "failures", LIMITS.failures))
    if demand := scenario.demand:
        counted = sum(count.passengers for stream in demand.streams for count in stream.counts)
        place = "demand" if counted > LIMITS.passengers else "demand.scale"
        counts.append((place, counted * demand.scale, "passengers", LIMITS.passengers))
    for place, count, what, limit in counts:
        if count > limit:
            yield place, f"{count:,.0f} {what} are more than the limit of {limit:,}"
