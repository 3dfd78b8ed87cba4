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
        stations = [id for id in flow.stations if _counts(flow, id)]
        if len(stations) > 1:
            shares = {id: flow.served(id) * (100 / flow.demand(id)) for id in stations}
            flow.require_spread(
                shares, at_most=100 * flow.fairness, what="the served share", unit="%"
            )


def _counts(flow: Flow, station: str) -> bool:
    periods, demand = flow.periods(station), flow.demand(station)
    fraction = (sum(map(flow.arrivals, periods)) + 1e-7) % 1
    return fraction < 0.1 * demand and not any(period.shut for period in periods[-1:])
