"""Telling the user why no timetable keeps all the arcs."""

from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT
from rerail.data.timetable import Event
from rerail.errors import NoPlanError
from rerail.trains.arcs import Arc, requirement
from rerail.trains.graph import EventGraph
from rerail.trains.longest_path import NO_CAUSE, Labels


class ClashError(NoPlanError):
    """No timetable keeps all the arcs."""


def explain_clash(graph: EventGraph, broken: Arc, labels: Labels) -> str:
    """The chain of arcs that pushed an event too late for the `broken` arc out of it."""
    number = graph.scenario.events.number
    cause_of: dict[Event, Arc] = {}
    origin = broken.earlier
    while labels.causes[number[origin]] != NO_CAUSE and origin not in cause_of:
        cause_of[origin] = graph.arc(labels.causes[number[origin]])
        origin = cause_of[origin].earlier
    chain = list(reversed(cause_of.values()))
    if origin == broken.earlier and cause_of.get(broken.later) == broken:
        return "\n  ".join(["No plan exists: these rules go in a circle.", *map(_in_words, chain)])

    def timed(event: Event, text: str) -> str:
        return f"{format_clock(int(labels.times[number[event]]))}  {text}"

    lines = ["No plan exists: hard rules clash."]
    if origin != MIDNIGHT:
        lines.append(timed(origin, str(origin)))
    lines += [timed(arc.later, _in_words(arc)) for arc in chain]
    lines.append(f"but {_in_words(broken)}")
    return "\n  ".join(lines)


def _in_words(arc: Arc) -> str:
    return f"{requirement(arc)} [{arc.rule}]"
