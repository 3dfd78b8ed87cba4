from attrs import frozen

from rerail import Flow


@frozen
class Fairness:
    """Stations are served alike (17).

    largest served share - smallest served share <= fairness

    A station that is still closed when its gate periods end is left out, since nothing could
    raise its share and every other station would be held down to it.
    """

    name = "fairness"

    def constrain(self, flow: Flow) -> None:
        stations = [id for id in flow.stations if flow.demand(id) > 0 and not _ends_shut(flow, id)]
        if len(stations) > 1:
            shares = {id: flow.served(id) * (100 / flow.demand(id)) for id in stations}
            flow.require_spread(
                shares, at_most=100 * flow.fairness, what="the served share", unit="%"
            )


def _ends_shut(flow: Flow, station: str) -> bool:
    return any(period.shut for period in flow.periods(station)[-1:])
