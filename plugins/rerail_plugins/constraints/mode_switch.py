from attrs import frozen

from rerail import Event, EventGraph, Restriction, Train, Window


@frozen
class ModeSwitch:
    """Trains that a restriction catches in its zone lose time changing mode (7, 8).

    in a section:  arrival >= departure + planned run + switch_in_section
                   arrival >= start + switch_in_section + share of run left * restricted run
    at a station:  departure >= planned departure + switch_at_station

    The second line holds with `slow_remainder` alone.
    """

    name = "mode-switch"

    def restrict(self, graph: EventGraph) -> None:
        for zone in graph.restrictions:
            if zone.end == zone.start:
                continue
            for train, departure, arrival, slow_run in graph.slowed_runs(zone):
                _caught_running(graph, zone, departure, arrival, slow_run)
                if zone.switch_at_station and zone.covers(departure.station):
                    _caught_at_station(graph, zone, train, departure)


def _caught_at_station(
    graph: EventGraph, zone: Restriction, train: Train, departure: Event
) -> None:
    has_arrived = Window(train.arrival(departure.station), end=zone.start + 1)
    has_not_left = Window(departure, zone.start + 1)
    ready = max(graph.scenario.planned[departure], zone.start) + zone.switch_at_station
    graph.not_before(departure, ready, has_arrived, has_not_left)


def _caught_running(
    graph: EventGraph, zone: Restriction, departure: Event, arrival: Event, slow_run: int
) -> None:
    planned_run = graph.scenario.planned[arrival] - graph.scenario.planned[departure]
    has_left = Window(departure, end=zone.start + 1)
    has_not_arrived = Window(arrival, zone.start + 1)
    switch = zone.switch_in_section
    if switch:
        graph.add_arc(departure, arrival, planned_run + switch, has_left, has_not_arrived)
    if not zone.slow_remainder:
        return
    earliest = graph.earliest(departure)
    already_run = zone.start - earliest
    if 0 <= already_run < planned_run:
        share_left = 1 - already_run / planned_run
        seconds = already_run + switch + share_left * slow_run
        graph.add_arc(departure, arrival, seconds, has_left, has_not_arrived)
    # Where a train that an earlier failure delays will be is not known yet: allow the whole run.
    is_delayed = Window(departure, earliest + 1)
    graph.add_arc(departure, arrival, slow_run + switch, is_delayed, has_left, has_not_arrived)
