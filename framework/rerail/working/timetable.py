"""From the published timetable to the working one: first the learnt times, then the record."""

from collections.abc import Sequence
from typing import Any

from attrs import evolve

from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.data.working import Working, as_given
from rerail.trains.fleet import Fleet
from rerail.trains.graph_builder import build_graph
from rerail.working.coverage import places_the_trains
from rerail.working.recorded_state import in_recorded_state
from rerail.working.usual_day import at_usual_pace, keeping_the_rules, with_learnt_minimums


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
    """Every published trip, with its vehicle and its place in the order as the timetable has it."""
    published = evolve(
        given, failures=(), longest={}, history=None, observed={}, learnt=None, given_now=-1
    )
    eased = build_graph(published, constraints, past={}).eased
    between_trains = {pair: gap for pair, gap in eased.items() if pair[0].train != pair[1].train}
    trains = _linked(published.trains, Fleet(published, constraints))
    working = Working(given=given, usual=trains, eased=between_trains)
    if not given.learnt:
        return evolve(given, trains=trains, working=working)

    alone = evolve(
        given,
        line=with_learnt_minimums(given.line, given.learnt),
        trains=tuple(at_usual_pace(trip, given.learnt) for trip in trains),
        working=evolve(working, expected=published.planned),
    )
    trains = keeping_the_rules(alone, constraints)
    return evolve(alone, trains=trains, working=evolve(working, usual=trains))


def _linked(trips: Sequence[Train], fleet: Fleet) -> tuple[Train, ...]:
    """Each names its vehicle's next trip, as other times would have the rule infer other ones."""
    following = {id: [trip.id] for id, trip in fleet.successors.items()}
    for arc in fleet.couplings:
        following.setdefault(arc.earlier.train, []).append(arc.later.train)
    return tuple(evolve(trip, continues_as=tuple(following.get(trip.id, ()))) for trip in trips)
