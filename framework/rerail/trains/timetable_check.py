"""Checking a timetable against the event graph."""

from collections.abc import Iterator

import numpy as np

from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.trains.arcs import Arc, requirement
from rerail.trains.graph import EventGraph


def missing_events(scenario: Scenario, times: Times) -> list[Violation]:
    """Events that the timetable lacks, or has beyond the scenario's."""
    listed = scenario.events.listed
    if list(times) == listed or times.keys() == set(listed):
        return []
    planned = scenario.planned
    causes = [(event, "the plan has no time at which") for event in planned if event not in times]
    causes += [
        (event, "the scenario has no event in which") for event in times if event not in planned
    ]
    return [
        Violation("timetable", f"{cause} {event}", train=event.train, station=event.station)
        for event, cause in causes
    ]


def check_timetable(graph: EventGraph, times: Times) -> Iterator[Violation]:
    def breach(arc: Arc, *alternatives: Arc) -> Violation:
        event = arc.earlier if arc.later == MIDNIGHT else arc.later
        asked = ", or that ".join(map(requirement, (arc, *alternatives)))
        return violation(arc.rule, event, f"the rule is that {asked}", -arc.slack(times))

    def violation(rule: str, event: Event, detail: str, seconds: int) -> Violation:
        return Violation(rule, detail, seconds, "s", event.train, event.station, times[event])

    events = graph.scenario.events
    array = events.array(times)
    floor = graph.floor
    doubtful, past = array < floor, [events.number[event] for event in graph.past]
    doubtful[past] = array[past] != floor[past]
    for event in (events.listed[at] for at in np.flatnonzero(doubtful)):
        time, earliest = times[event], graph.earliest(event)
        if event in graph.past:
            detail = f"{event} at {format_clock(earliest)}, which has happened and cannot move"
            yield violation("past", event, detail, abs(time - earliest))
        else:
            rule = "planned-time" if earliest == graph.scenario.planned[event] else "past"
            detail = f"the rule is that {event} no earlier than {format_clock(earliest)}"
            yield violation(rule, event, detail, earliest - time)
    for number in np.flatnonzero(graph.arrays.broken(array)).tolist():
        yield breach(graph.arc(number))
    eithers = graph.open_eithers
    for side in np.unique(eithers.arcs.side[eithers.broken(array)])[::2].tolist():
        worst = (min(graph.side(own), key=lambda arc: arc.slack(times)) for own in (side, side + 1))
        yield breach(*sorted(worst, key=lambda arc: -arc.slack(times)))


def total_delay(scenario: Scenario, times: Times) -> int:
    """A train that was seen to run early does not make up for one that is late."""
    events = scenario.events
    return int(events.delays(events.array({**scenario.planned, **times})).sum())
