"""Until when the measures give orders."""

from rerail import Search

RECOVERY_SECONDS = 5400
"""How long after the last repair single trains may still get orders.

More may save a little more time, but keeps the line off its timetable for longer.
"""


def last_repair(search: Search) -> int:
    """The time at which the last failure ends, or now if that is later."""
    scenario = search.problem.scenario
    return max([scenario.now, *scenario.repairs])


def horizon(search: Search) -> int:
    """The latest time for a hold or an extra train, which are for the disruption alone."""
    return min(search.best.disturbed_until, last_repair(search) + RECOVERY_SECONDS)
