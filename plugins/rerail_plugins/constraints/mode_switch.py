from attrs import frozen

from rerail import Event, EventGraph, Restriction, Window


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
        scenario = graph.scenario
        for zone in (zone for zone in graph.restrictions if zone.end != zone.start):
            for train, departure, arrival, slow_run in graph.slowed_runs(zone):
                _caught_running(graph, zone, departure, arrival, slow_run)
                if zone.switch_at_station and zone.covers(departure.station):
                    arrived = Window(train.arrival(departure.station), end=zone.start + 1)
                    ready = max(scenario.planned[departure], zone.start) + zone.switch_at_station
                    graph.not_before(departure, ready, arrived, Window(departure, zone.start + 1))


def _caught_running(
    graph: EventGraph, zone: Restriction, departure: Event, arrival: Event, slow_run: int
) -> None:
    run = graph.scenario.planned[arrival] - graph.scenario.planned[departure]
    inside = Window(departure, end=zone.start + 1), Window(arrival, zone.start + 1)
    if zone.switch_in_section:
        graph.add_arc(departure, arrival, run + zone.switch_in_section, *inside)
    if not zone.slow_remainder:
        return
    left = graph.earliest(departure)
    if 0 <= (behind := zone.start - left) < run:
        seconds = behind + zone.switch_in_section + (1 - behind / run) * slow_run
        graph.add_arc(departure, arrival, seconds, *inside)
    # Where a train that an earlier failure delays will be is not known yet: allow the whole run.
    delayed = Window(departure, left + 1)
    graph.add_arc(departure, arrival, slow_run + zone.switch_in_section, delayed, *inside)
