from itertools import pairwise

from attrs import frozen

from rerail import Flow


@frozen
class GateControl:
    """Gates let in only those who have come, at a rate that staff can keep (20 to 24).

    0 <= entries <= max_entries,  and none while the station is closed
    queue outside >= 0
    |entries - the previous period's entries| <= max_change,  except into and out of a closure

    The flow itself brings those who enter onto the platforms.
    """

    name = "gate-control"
    essential = True

    def constrain(self, flow: Flow) -> None:
        max_change = flow.scenario.control.max_change
        for station in flow.stations:
            periods = flow.periods(station)
            entries = [flow.entries(period) for period in periods]
            for period, count in zip(periods, entries, strict=True):
                most = period.max_entries
                flow.require(count, at_least=0, at_most=most, at=period, what="entries")
                flow.require(flow.queue(period), at_least=0, at=period, what="the queue outside")
            for before, period in pairwise(periods):
                if max_change is not None and not (period.shut or before.shut):
                    flow.require(
                        entries[period.index] - entries[before.index],
                        at_least=-max_change,
                        at_most=max_change,
                        at=period,
                        what="the change in entries",
                        unless_unavoidable=True,
                    )
