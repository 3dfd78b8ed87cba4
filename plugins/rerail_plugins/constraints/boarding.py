from attrs import frozen

from rerail import Flow


@frozen
class Boarding:
    """Trains take no more than they hold, and everyone who fits gets on (10, 13 to 16, 18).

    load <= train_capacity
    refused = 0  or  load = train_capacity

    The flow itself conserves passengers: waiting = boarders + left behind.
    """

    name = "boarding"
    essential = True

    def constrain(self, flow: Flow) -> None:
        for call in flow.calls:
            load = flow.load(call)
            capacity = call.capacity
            # A train can be over its capacity only if that was lowered with people aboard.
            flow.require(load, at_most=capacity, at=call, what="the load", unless_unavoidable=True)
            flow.require_either_zero(flow.refused(call), capacity - load, at=call)
