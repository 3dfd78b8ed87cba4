"""Extra trains. Each copies the stops and the rules of a planned trip, its template."""

from rerail.compiling.loops import part
from rerail.simulation.records import NONE, LineState, RuleTables


@part
def template_stop(rules: RuleTables, state: LineState, station_no: int, direction: int) -> int:
    """The stop from which an extra train that sets out here would copy its trip, or `NONE`.

    The template is the next trip from here to a yard, or the last one if none is to come.
    """
    station = state.stations[station_no]
    template = NONE
    for place in range(station.first_future_start, station.beyond_starts):
        stop = rules.stops[rules.start_stops[place]]
        trip = state.trips[stop.trip]
        ends_at_a_yard = state.stations[rules.stops[trip.last_stop].station].is_yard
        if stop.direction == direction and ends_at_a_yard and not trip.is_named:
            template = rules.start_stops[place]
            if stop.departure >= state.scalars[0].clock:
                break
    return int(template)


@part
def add_extra_train(rules: RuleTables, state: LineState, template: int, departure: int) -> int:
    """Lay out an extra train's calls, no faster than its template. Returns the first call."""
    scalars = state.scalars[0]
    first_call = scalars.next_extra_call
    shift = departure - rules.stops[template].departure
    last_stop = state.trips[rules.stops[template].trip].last_stop
    for stop_no in range(template, last_stop + 1):
        call, stop = state.calls[scalars.next_extra_call], rules.stops[stop_no]
        call.stop = stop_no
        call.earliest_arrival = max(stop.arrival + shift, call.earliest_arrival)
        call.earliest_departure = stop.departure + shift
        scalars.next_extra_call += 1
    return int(first_call)
