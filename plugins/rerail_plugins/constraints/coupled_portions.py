from collections.abc import Iterator, Mapping

from attrs import frozen

from rerail import Arc, Event, EventGraph, Window

Coupled = Mapping[Event, list[Event]]

_NAMED = 3


@frozen
class CoupledPortions:
    """Trips that run coupled as one train keep the same times until they part.

    departure    = the other portion's departure
    next arrival = the other portion's next arrival

    So a failure that holds or slows one portion does the same to the others.
    """

    name = "coupled-portions"
    order = 90  # It reads what other rules ask of each portion, and `hold-at-platforms` reads it.

    def restrict(self, graph: EventGraph) -> None:
        coupled = graph.scenario.coupled_events
        if not coupled:
            return
        for arc in list(_shared_delays(graph, coupled)):
            graph.add_arc(arc.earlier, arc.later, arc.seconds, *arc.when)
        for event, others in coupled.items():
            for other in others:
                graph.add_arc(event, other, 0)
        graph.notes.append(_note(coupled))


def _shared_delays(graph: EventGraph, coupled: Coupled) -> Iterator[Arc]:
    """Each arc by which a portion is held or slowed, as it applies to the other portions.

    Without these, `hold-at-platforms` would forbid a portion to run as slowly as the other must.
    """
    planned = graph.scenario.planned
    for event, others in coupled.items():
        for arc in graph.arcs(later=event):
            if arc.slack(planned) >= 0:
                continue
            is_bound = arc.earlier not in planned  # Then it runs from midnight.
            for other in others:
                earlier = arc.earlier if is_bound else _twin(arc.earlier, other.train, coupled)
                when = _twin_windows(arc.when, other.train, coupled)
                if earlier and len(when) == len(arc.when):
                    yield Arc(earlier, other, arc.seconds, arc.rule, when)


def _twin(event: Event, train: str, coupled: Coupled) -> Event | None:
    """The same event of another portion, if the two are coupled then."""
    return next((other for other in coupled.get(event, ()) if other.train == train), None)


def _twin_windows(when: tuple[Window, ...], train: str, coupled: Coupled) -> tuple[Window, ...]:
    twins = ((_twin(window.event, train, coupled), window) for window in when)
    return tuple(Window(twin, window.start, window.end) for twin, window in twins if twin)


def _note(coupled: Coupled) -> str:
    trains = {(event.train, other.train) for event, others in coupled.items() for other in others}
    pairs = sorted(f"{one} and {other}" for one, other in trains if one < other)
    more = f" and {len(pairs) - _NAMED:,} more pair(s)" if len(pairs) > _NAMED else ""
    return (
        "Trips that run part of the way at the very same times are coupled there, as portions of "
        f"one train: {', '.join(pairs[:_NAMED])}{more}. If they are separate trains, set "
        "`coupled-portions = false` under [constraints]."
    )
