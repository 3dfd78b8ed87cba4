from itertools import pairwise

from attrs import frozen

from rerail import Flow


@frozen
class GateControl:
    """Gates let in only those who have come, at a rate that staff can keep (20 to 24).

    0 <= entries <= max_entries,  and none while the station is closed
    queue outside >= 0
    |entries - the previous period's entries| <= max_change,  except into and out of a closure

    The flow itself lets those who enter in a period board from that period's end on.
    """

    name = "gate-control"
    essential = True

    def constrain(self, flow: Flow) -> None:
        control = flow.scenario.control
        for station in flow.stations:
            periods = flow.periods(station)
            for period in (period for period in periods if not period.past):
                most = 0 if period.shut else control.max_entries
                flow.require(
                    flow.entries(period), at_least=0, at_most=most, at=period, what="entries"
                )
                flow.require(flow.queue(period), at_least=0, at=period, what="the queue outside")
            if control.max_change is None:
                continue
            for before, period in pairwise(periods):
                if not (period.past or period.shut or before.shut):
                    flow.require(
                        flow.entries(period) - flow.entries(before),
                        at_least=-control.max_change,
                        at_most=control.max_change,
                        at=period,
                        what="the change in entries",
                        unless_unavoidable=True,
                    )
