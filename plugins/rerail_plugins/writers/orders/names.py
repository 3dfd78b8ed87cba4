"""Names for trains and stations that can be said over the radio."""

from collections import Counter
from collections.abc import Mapping

from rerail import Line, Plan, Train
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import clock, minute_before, towards

LONGEST_NUMBER = 12
"""The characters of the longest short name, id or block that someone would read out."""


def station_name(plan: Plan, id: str) -> str:
    return plan.scenario.line.station(id).name


def train_name(plan: Plan, id: str) -> str:
    """Such as `train 214` or `the 08:12 to Docks`. An added train keeps the name it was given."""
    return _names(plan).get(id, id)


@once_a_plan
def _names(plan: Plan) -> Mapping[str, str]:
    """Each planned trip has the plainest of its names that no other trip has."""
    line, trips = plan.scenario.line, plan.scenario.trips
    choices = {id: _possible_names(line, trip) for id, trip in trips.items()}
    uses = Counter(name for names in choices.values() for name in names)
    chosen = {}
    for id, names in choices.items():
        unique = [name for name in names if uses[name] == 1]
        chosen[id] = unique[0] if unique else f"{names[-1]} ({id})"
    return chosen


def _possible_names(line: Line, trip: Train) -> list[str]:
    """The plainest comes first."""
    first, last = trip.stops[0], trip.stops[-1]
    origin = line.station(first.station).name
    # A lap of a ring ends where it began, so its last station does not tell the way.
    goal = towards(line, trip.direction) if last.again else f"to {line.station(last.station).name}"
    minute = minute_before(first.departure)
    journeys = [f"the {minute} {goal}", f"the {minute} from {origin} {goal}"]
    if first.departure % 60:
        journeys.append(f"the {clock(first.departure)} from {origin} {goal}")
    if number := _number(trip):
        return [f"train {number}", *(f"train {number} ({journey})" for journey in journeys)]
    return journeys


def _number(trip: Train) -> str | None:
    """A feed's trip ids are made for programs, and those of a timetable file for people."""
    is_from_feed = trip.trip_id is not None
    labels = [trip.short_name, None if is_from_feed else trip.id, trip.block]
    return next((label for label in labels if label and len(label) <= LONGEST_NUMBER), None)
