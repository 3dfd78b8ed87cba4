"""A digest of what a plan was made from, by which a re-plan knows that nothing has changed."""

import hashlib

from rerail.data.scenario import Scenario


def basis_of(scenario: Scenario, strategy: str) -> str:
    """The digest leaves out the present time, and the trains, which a re-plan compares itself."""
    line = scenario.line
    parts: tuple[object, ...] = (
        strategy,
        line.stations,
        sorted(line.sections.items()),
        scenario.demand,
        scenario.failures,
        scenario.longest,
        scenario.control,
        scenario.fixed_trains,
        scenario.hold_at_platforms,
        sorted(scenario.observed.items()),
        scenario.constraints,
        scenario.objectives,
        scenario.measures,
    )
    if learnt := scenario.learnt:
        parts += learnt.runs, learnt.dwells, learnt.gaps, learnt.turnarounds
    if record := scenario.record:  # `observed` shows neither cancelled trips nor added trains.
        parts += tuple(sorted(record.cancelled))
        parts += tuple((train.id, train.sightings) for train in record.trains if train.is_added)
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:16]
