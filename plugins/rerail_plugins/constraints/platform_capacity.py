from attrs import frozen

from rerail import Flow


@frozen
class PlatformCapacity:
    """No platform holds more than its safe capacity (11).

    platform_limit = "peak":             waiting     <= platform_capacity
    platform_limit = "after-departure":  left behind <= platform_capacity
    """

    name = "platform-capacity"

    def constrain(self, flow: Flow) -> None:
        peak = flow.scenario.control.platform_limit == "peak"
        for call in (*flow.calls, *flow.stranded):
            flow.require(
                flow.waiting(call) if peak else flow.left_behind(call),
                at_most=call.platform_capacity,
                at=call,
                what="the crowd on the platform",
                unless_unavoidable=True,
            )
