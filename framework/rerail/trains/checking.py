"""Checking a timetable against the event graph."""

from collections.abc import Iterator

from rerail.data.clock import format_clock
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.trains.graph import MIDNIGHT, EventGraph
from rerail.trains.propagation import requirement


def missing_events(graph: EventGraph, times: Times) -> list[Violation]:
    """Events that the timetable lacks, or has beyond the scenario's."""
    planned = graph.scenario.planned
    causes = [(event, "the plan has no time at which") for event in planned if event not in times]
    causes += [
        (event, "the scenario has no event in which") for event in times if event not in planned
    ]
    return [
        Violation("timetable", f"{cause} {event}", train=event.train, station=event.station)
        for event, cause in causes
    ]


def check_timetable(graph: EventGraph, times: Times) -> Iterator[Violation]:
    def violation(rule: str, event: Event, detail: str, seconds: int) -> Violation:
        return Violation(rule, detail, seconds, "s", event.train, event.station, times[event])

    for event, planned in graph.scenario.planned.items():
        time, earliest = times[event], graph.earliest(event)
        if event in graph.past:
            if time != earliest:
                detail = f"{event} at {format_clock(earliest)}, which has happened and cannot move"
                yield violation("past", event, detail, abs(time - earliest))
        elif time < earliest:
            rule = "planned-time" if earliest == planned else "past"
            detail = f"the rule is that {event} no earlier than {format_clock(earliest)}"
            yield violation(rule, event, detail, earliest - time)
    for arc in graph.arcs():
        if (slack := arc.slack(times)) < 0 and arc.holds(times):
            event = arc.earlier if arc.later == MIDNIGHT else arc.later
            yield violation(arc.rule, event, f"the rule is that {requirement(arc)}", -slack)


def total_delay(planned: Times, times: Times) -> int:
    """A train that was seen to run early does not make up for one that is late."""
    return sum(max(times.get(event, due) - due, 0) for event, due in planned.items())
