"""From the published timetable to the working one: first the learnt times, then the record."""

from collections.abc import Sequence
from typing import Any

from attrs import evolve

from rerail.data.laps import runs_on
from rerail.data.line import Line
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.data.working import Working, as_given
from rerail.trains.fleet import Fleet
from rerail.trains.graph_builder import build_graph
from rerail.working.coverage import places_the_trains
from rerail.working.progress import FIRST_DEPARTURE, LAST_ARRIVAL, Progress
from rerail.working.recorded_state import in_recorded_state
from rerail.working.running_order import rough_times
from rerail.working.usual_day import at_usual_pace, keeping_the_rules, with_learnt_minimums
from rerail.working.vehicle_links import links_of


def working_scenario(scenario: Scenario, constraints: Sequence[Any]) -> Scenario:
    """The scenario itself, if it has nothing learnt and no record that places the trains."""
    if _is_up_to_date(scenario):
        return scenario
    given = as_given(scenario)
    is_recorded = places_the_trains(given)
    if not (given.learnt or is_recorded):
        return given
    usual = _usual_day(given, constraints)
    return in_recorded_state(usual) if is_recorded else usual


def _is_up_to_date(scenario: Scenario) -> bool:
    """Whether it is a working scenario whose inputs are still those that it was made from."""
    working = scenario.working
    if not working:
        return False
    if working.given.learnt is not scenario.learnt or working.given.record is not scenario.record:
        return False
    return not working.is_recorded or scenario.now == scenario.given_now


def _usual_day(given: Scenario, constraints: Sequence[Any]) -> Scenario:
    """Every published trip, at its learnt times and with its vehicle."""
    # Now is put before the day begins, so that no event has happened.
    published = evolve(
        given, failures=(), longest={}, history=None, observed={}, learnt=None, given_now=-1
    )
    eased = build_graph(published, constraints, past={}).eased
    between_trains = {pair: gap for pair, gap in eased.items() if pair[0].train != pair[1].train}
    trains = _linked(published.trains, Fleet(published, constraints))
    working = Working(given=given, usual=trains, eased=between_trains)
    if not given.learnt:
        return evolve(given, trains=trains, working=working)

    line = with_learnt_minimums(given.line, given.learnt)
    if _names_its_vehicles(given.trains):
        trains = tuple(at_usual_pace(trip, given.learnt) for trip in trains)
    else:  # Vehicles that were inferred for other times might run later and later all day.
        trains = tuple(at_usual_pace(trip, given.learnt) for trip in given.trains)
        trains = _linked(trains, Fleet(evolve(published, line=line, trains=trains), constraints))
        trains = _with_time_to_turn(trains, line)
    unseen = [Progress(trip) for trip in trains]
    expected = rough_times(unseen, links_of(trains), line, now=0, trusts_the_timetable=False)
    # At one pace, no train passes another on the same track, even if the timetable has it do so.
    working = evolve(working, eased={pair: max(gap, 0) for pair, gap in between_trains.items()})
    # Each trip has its usual pace so far, however near that brings it to the train in front.
    ordered = evolve(working, expected=expected)
    unspaced = evolve(given, line=line, trains=trains, working=ordered)
    trains = keeping_the_rules(unspaced, constraints)
    return evolve(unspaced, trains=trains, working=evolve(working, usual=trains))


def _names_its_vehicles(trips: Sequence[Train]) -> bool:
    blocks = [trip.block for trip in trips if trip.block]
    return len(set(blocks)) < len(blocks) or any(trip.continues_as for trip in trips)


def _with_time_to_turn(trips: Sequence[Train], line: Line) -> tuple[Train, ...]:
    """Less the links that would make a trip late: another vehicle is taken to run it."""
    by_id = {trip.id: trip for trip in trips}

    def is_in_time(before: Train, after: Train) -> bool:
        least = line.station(after.stops[0].station).min_turnaround
        is_lap = line.is_ring and runs_on(before, after)
        return is_lap or after.times[FIRST_DEPARTURE] - before.times[LAST_ARRIVAL] >= least

    return tuple(
        evolve(trip, continues_as=tuple(n for n in trip.continues_as if is_in_time(trip, by_id[n])))
        for trip in trips
    )


def _linked(trips: Sequence[Train], fleet: Fleet) -> tuple[Train, ...]:
    """Each names its vehicle's next trip, as other times would have the rule infer other ones."""
    following = {id: [trip.id] for id, trip in fleet.successors.items()}
    for arc in fleet.couplings:
        following.setdefault(arc.earlier.train, []).append(arc.later.train)
    return tuple(evolve(trip, continues_as=tuple(following.get(trip.id, ()))) for trip in trips)
