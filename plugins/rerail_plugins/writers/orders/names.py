"""Names for trains that can be said over the radio."""

from collections import Counter
from collections.abc import Iterator, Mapping

from rerail import Line, Plan, Train
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import clock, towards

LONGEST = 12
"""The characters of the longest short name, id or block that someone would read out."""


def train_name(plan: Plan, id: str) -> str:
    """Such as `train 214` or `the 08:12 to Docks`. An added train keeps the name it was given."""
    return _names(plan).get(id, id)


@once_a_plan
def _names(plan: Plan) -> Mapping[str, str]:
    """Each planned trip has the plainest of its names that no other trip has."""
    line, trips = plan.scenario.line, plan.scenario.trips
    choices = {id: list(_choices(line, trip)) for id, trip in trips.items()}
    uses = Counter(name for own in choices.values() for name in own)
    return {
        id: next((name for name in own if uses[name] == 1), f"{own[-1]} ({id})")
        for id, own in choices.items()
    }


def _choices(line: Line, trip: Train) -> Iterator[str]:
    first, last = (line.station(trip.stops[at].station).name for at in (0, -1))
    goal = towards(line, trip.direction) if trip.stops[-1].again else f"to {last}"
    leaves = trip.stops[0].departure
    minute = clock(leaves - leaves % 60)
    journeys = [f"the {minute} {goal}", f"the {minute} from {first} {goal}"]
    journeys += [f"the {clock(leaves)} from {first} {goal}"] * (leaves % 60 > 0)
    if number := _number(trip):
        yield f"train {number}"
        yield from (f"train {number} ({journey})" for journey in journeys)
    else:
        yield from journeys


def _number(trip: Train) -> str | None:
    """A feed's trip ids are made for programs, and those of a timetable file for people."""
    labels = trip.short_name, trip.id if trip.trip_id is None else None, trip.block
    return next((label for label in labels if label and len(label) <= LONGEST), None)
