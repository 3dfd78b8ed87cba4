"""When an order applies, in words that stay true if the repair comes early or late."""

from rerail import Scenario
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.wording import clock, duration


def moment(scenario: Scenario, time: int) -> str:
    """Such as `08:40`, `the line is clear` or `10 min after the line is clear`."""
    repair = repair_before(scenario, time)
    in_doubt = [scenario.repairs[failure] for failure in scenario.longest]
    if repair is not None and (repair == time or repair in in_doubt):
        return _counted_from(scenario, repair, time)
    return clock(time)


def at(scenario: Scenario, time: int) -> str:
    """For what must not be done before a repair: `at 08:40`, or counted from that repair."""
    repair = repair_before(scenario, time)
    if repair is None:
        return f"at {clock(time)}"
    words = _counted_from(scenario, repair, time)
    return f"when {words}" if time == repair else words


def repair_before(scenario: Scenario, time: int) -> int | None:
    """The last repair that is still to come, and is due by this time."""
    return max(
        (repair for repair in scenario.repairs if scenario.now < repair <= time), default=None
    )


def during(scenario: Scenario, start: int, end: int) -> str:
    """Such as `until the line is clear` or `from 08:10 until 08:40`."""
    until = f"until {moment(scenario, end)}"
    return f"from {moment(scenario, start)} {until}" if start > scenario.now else until


def _counted_from(scenario: Scenario, repair: int, time: int) -> str:
    words = _repaired(scenario, repair)
    return words if time == repair else f"{duration(time - repair)} after {words}"


def _repaired(scenario: Scenario, repair: int) -> str:
    """The words for a repair. They say where, if another failure ends at another time."""
    ahead = [incident for incident in incidents(scenario) if incident.end > scenario.now]
    if all(incident.end == repair for incident in ahead):
        return "the line is clear"
    incident = next(incident for incident in ahead if incident.end == repair)
    names = [scenario.line.station(id).name for id in incident.stations]
    if len(names) > 1:
        return f"the line is clear between {names[0]} and {names[-1]}"
    if names:
        return f"the line is clear at {names[0]}"
    return f"the failure of {clock(incident.start)} is over"
