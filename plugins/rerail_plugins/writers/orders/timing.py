"""When an order applies, in words that stay true if the repair comes early or late."""

from rerail import Scenario
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.wording import clock, duration


def moment(scenario: Scenario, time: int) -> str:
    """Such as `08:40`, `the line is clear` or `10 min after the line is clear`."""
    repairs = scenario.repairs
    if time in repairs and time > scenario.now:
        return _repaired(scenario, time)
    in_doubt = [repairs[failure] for failure in scenario.longest]
    last = max((repair for repair in repairs if scenario.now < repair < time), default=None)
    if last is not None and last in in_doubt:
        return f"{duration(time - last)} after {_repaired(scenario, last)}"
    return clock(time)


def at(scenario: Scenario, time: int) -> str:
    """Such as `at 08:40` or `when the line is clear`."""
    words = moment(scenario, time)
    if words == clock(time):
        return f"at {words}"
    return f"when {words}" if time in scenario.repairs else words


def during(scenario: Scenario, start: int, end: int) -> str:
    """Such as `until the line is clear` or `from 08:10 until 08:40`."""
    until = f"until {moment(scenario, end)}"
    return f"from {moment(scenario, start)} {until}" if start > scenario.now else until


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
