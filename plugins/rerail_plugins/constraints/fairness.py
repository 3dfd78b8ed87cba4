from attrs import frozen

from rerail import Flow


@frozen
class Fairness:
    """Stations are served alike (17).

    largest served share - smallest served share <= fairness

    Two kinds of station are left out, since nothing could raise their share and all others would
    be held down to it: one that is still closed when its gate periods end, and one so quiet that
    a tenth of its demand is a fraction of a passenger, which no gate can let in.
    """

    name = "fairness"

    def constrain(self, flow: Flow) -> None:
        stations = [id for id in flow.stations if _is_compared(flow, id)]
        if len(stations) > 1:
            shares = {id: flow.served(id) * (100 / flow.demand(id)) for id in stations}
            flow.require_spread(
                shares, at_most=100 * flow.fairness, what="the served share", unit="%"
            )


def _is_compared(flow: Flow, station: str) -> bool:
    periods = flow.periods(station)
    if periods and periods[-1].shut:
        return False
    arrivals = sum(map(flow.arrivals, periods)) + 1e-7  # A sum of 11.99999999 means 12.
    part_of_a_passenger = arrivals % 1
    return part_of_a_passenger < 0.1 * flow.demand(station)
